function array = as_floats(array, name)
% A full array of single or double. An object, such as a gpuArray, may only claim to be one.

if isobject(array) && ismethod(array, 'gather')
    array = gather(array);
end
if (isnumeric(array) || islogical(array)) && (~isfloat(array) || (isobject(array) && ismethod(array, 'double')))
    array = double(array);
end
if isobject(array) || ~isfloat(array)
    error('igmd:badInput', '%s is of class %s; it must be a plain array of numbers', name, class(array));
end
array = full(array);
end
