classdef numeric_object
% Claims to be an array of floats, as a gpuArray does. gather gives what it holds.
    properties
        held
        admits_it = true
    end
    methods
        function it = numeric_object(held), it.held = held; end
        function held = gather(it), held = it.held; end
        function it = full(it), end
        function answer = isnumeric(~), answer = true; end
        function answer = isfloat(~), answer = true; end
        function answer = isobject(it), answer = it.admits_it; end
        function sizes = size(it), sizes = size(it.held); end
    end
end
