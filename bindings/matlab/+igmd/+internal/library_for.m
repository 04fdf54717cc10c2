function [rust_target, name, system_libraries] = library_for(compiler)
% The Rust target and the libraries that a C compiler can link: 'unix', 'mingw' or 'msvc'.
windows = {'-lntdll', '-luserenv', '-lws2_32', '-ldbghelp'};
switch compiler
    case 'unix'
        [rust_target, name, system_libraries] = deal('', 'libigmd.a', {'-lpthread', '-ldl', '-lm'});
    case 'mingw'
        [rust_target, name, system_libraries] = deal('x86_64-pc-windows-gnu', 'libigmd.a', windows);
    case 'msvc'
        [rust_target, name, system_libraries] = deal('x86_64-pc-windows-msvc', 'igmd.lib', windows);
end
end
