function build(library)
%BUILD Compiles the MEX file behind igmd.gmd and igmd.ucd. Run it once.
%   igmd.build
%   igmd.build(library)
%
%   It needs Rust's cargo and a C compiler, and in Octave mkoctfile. If you pass the path of a libigmd.a
%   that is already built (igmd.lib for Microsoft's compiler), it does not need cargo.
%
%   On Windows, Octave and MATLAB with MinGW need: rustup target add x86_64-pc-windows-gnu
%   In MATLAB, prefer Microsoft's compiler: MinGW 8.1 and older lack GetHostNameW, which recent Rust needs.

package = fileparts(mfilename('fullpath'));
bindings = fileparts(fileparts(package));
is_octave = exist('OCTAVE_VERSION', 'builtin') > 0;
compiler = 'unix';
if ispc
    compiler = 'mingw';
    if ~is_octave && strcmp(getfield(mex.getCompilerConfigurations('C', 'Selected'), 'Manufacturer'), 'Microsoft')
        compiler = 'msvc';
    end
end
[rust_target, name, system_libraries] = igmd.internal.library_for(compiler);
if ismac
    % Rust and MATLAB may be for different CPUs, as Apple silicon also runs Intel's programs.
    rust_target = 'aarch64-apple-darwin';
    if ~isempty(regexp(computer('arch'), 'maci64|x86_64', 'once'))
        rust_target = 'x86_64-apple-darwin';
    end
end
if nargin == 0
    library = fullfile(run_cargo(bindings, rust_target), name);
end

if ~exist(library, 'file')
    error('igmd:build', '%s does not exist', library);
end
% MATLAB's default may change to interleaved parts, and older ones know no such flag.
api = {};
if ~is_octave && ~verLessThan('matlab', '9.4')
    api = {'-R2017b'};
end

% Octave's mex cannot take a path with spaces, so it sees only copies in a folder of their own.
% A cd to that folder would drop the relative entries of Octave's path.
work = tempname;
mkdir(work);
cleanup = onCleanup(@() remove_folder(work));
[archive, stem] = deal(fullfile(work, name), fullfile(work, 'igmd_mex'));
copyfile(library, archive);
copyfile(fullfile(bindings, 'c', 'include', 'igmd.h'), work);
for source = {'igmd_mex.c', 'library.h', 'given_svd.h'}
    copyfile(fullfile(bindings, 'matlab', source{1}), work);
end
libraries = [{archive}, system_libraries];
if strcmp(compiler, 'mingw') && ~is_octave
    % MATLAB's mex looks only for .lib files, so these go straight to the linker.
    libraries = {['LINKLIBS=$LINKLIBS "' archive '" ' strjoin(system_libraries)]};
end
stamp = round(now * 864e5);
mex(api{:}, '-output', stem, sprintf('-DIGMD_BUILD=%.1f', stamp), [stem '.c'], libraries{:});
if ~exist([stem '.' mexext], 'file')
    error('igmd:build', 'mex failed; see its message above');
end
clear('igmd.internal.igmd_mex');
movefile([stem '.' mexext], fullfile(package, '+internal'), 'f');
rehash;
disp('igmd is built; see help igmd.gmd');
if ~is_loaded(stamp)
    warning('igmd:restart', 'the MEX file from before this build is still in use; restart to load the new one');
end
end

% Builds the C library, and returns the folder that holds it.
function folder = run_cargo(bindings, rust_target)
folder = fullfile(fileparts(bindings), 'target');
% The shared library would need a linker, and that of MATLAB's MinGW is not on the PATH.
command = sprintf('cargo rustc --lib --crate-type staticlib --release --locked --manifest-path "%s" --target-dir "%s"', ...
    fullfile(bindings, 'c', 'Cargo.toml'), folder);
advice = '';
if ~isempty(rust_target)
    command = [command ' --target ' rust_target];
    advice = ['. If the target is missing, run: rustup target add ' rust_target];
end
if system(command) ~= 0
    error('igmd:build', 'cargo failed or is not on the PATH; see its message above%s', advice);
end
folder = fullfile(folder, rust_target, 'release');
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

function remove_folder(work)
delete(fullfile(work, '*'));
rmdir(work);
end
