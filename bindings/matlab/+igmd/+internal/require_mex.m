function require_mex
% A clear error in place of an undefined function.

persistent is_built
if isempty(is_built)
    if ~exist(fullfile(fileparts(mfilename('fullpath')), ['igmd_mex.' mexext]), 'file')
        error('igmd:notBuilt', 'the MEX file is not built yet; run igmd.build');
    end
    is_built = true;
end
end
