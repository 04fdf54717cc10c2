function build(library)
%BUILD Compiles the MEX file behind igmd.gmd and igmd.ucd. Run it once.
%   igmd.build
%   igmd.build(library)
%
%   It needs Rust's cargo and a C compiler, and in Octave mkoctfile. With the path of a libigmd.a that is
%   built already, it needs no cargo.

package = fileparts(mfilename('fullpath'));
bindings = fileparts(fileparts(package));
[name, system_libraries] = deal('libigmd.a', {'-lpthread', '-ldl', '-lm'});
if ispc
    [name, system_libraries] = deal('igmd.lib', {'-lntdll', '-luserenv', '-lws2_32'});
end
if nargin == 0
    target = fullfile(fileparts(bindings), 'target');
    if system(sprintf('cargo build --release --locked --manifest-path "%s" --target-dir "%s"', ...
            fullfile(bindings, 'c', 'Cargo.toml'), target)) ~= 0
        error('igmd:build', 'cargo failed or is not on the PATH; see its message above');
    end
    library = fullfile(target, 'release', name);
end

if ~exist(library, 'file')
    error('igmd:build', '%s does not exist', library);
end
% MATLAB's default may change to interleaved parts, and older ones know no such flag.
api = {};
if ~exist('OCTAVE_VERSION', 'builtin') && ~verLessThan('matlab', '9.4')
    api = {'-R2017b'};
end

% Octave's mex cannot take a path with spaces, so it sees only copies in a folder of their own.
[work, before] = deal(tempname, pwd);
mkdir(work);
cleanup = onCleanup(@() leave(work, before));
copyfile(library, fullfile(work, name));
copyfile(fullfile(bindings, 'c', 'include', 'igmd.h'), work);
for source = {'igmd_mex.c', 'library.h', 'given_svd.h'}
    copyfile(fullfile(bindings, 'matlab', source{1}), work);
end
cd(work);
stamp = round(now * 864e5);
mex(api{:}, '-I.', sprintf('-DIGMD_BUILD=%.1f', stamp), 'igmd_mex.c', name, system_libraries{:});
if ~exist(fullfile(work, ['igmd_mex.' mexext]), 'file')
    error('igmd:build', 'mex failed; see its message above');
end
clear('igmd.internal.igmd_mex');
movefile(['igmd_mex.' mexext], fullfile(package, '+internal'), 'f');
rehash;
disp('igmd is built; see help igmd.gmd');
if ~is_loaded(stamp)
    warning('igmd:restart', 'the MEX file from before this build is still in use; restart to load the new one');
end
end

% The system keeps a library loaded once it has started threads.
function answer = is_loaded(stamp)
try
    answer = igmd.internal.igmd_mex() == stamp;
catch
    % Older files have no stamp.
    answer = false;
end
end

function leave(work, before)
cd(before);
delete(fullfile(work, '*'));
rmdir(work);
end
