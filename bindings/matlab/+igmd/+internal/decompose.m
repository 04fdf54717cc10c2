function [Q, R, S, info, sinr] = decompose(H, snr_db, pairs)
% The GMD of each page, or with an SNR its UCD. pairs holds the options' names and values in turn.

igmd.internal.require_mex();
H = igmd.internal.as_floats(H, 'H');
[options, is_strict, guide] = as_text(pairs, H);
if isempty(snr_db)
    [Q, R, S, info, findings] = igmd.internal.igmd_mex(H, options, [], guide{:});
elseif isscalar(snr_db)
    [Q, R, S, info, findings, sinr] = igmd.internal.igmd_mex(H, sprintf('%s snr_db=%.17g', options, snr_db), [], guide{:});
else
    [Q, R, S, info, findings, sinr] = igmd.internal.igmd_mex(H, [options ' snr_db=0'], double(snr_db), guide{:});
end
if ~isempty(findings)
    igmd.internal.report(findings, numel(info.status), is_strict);
end
if any(info.overflows(:))
    warning('igmd:overflow', '%d of %d pages overflowed a word (see info.overflows)', ...
        nnz(info.overflows), numel(info.overflows));
end
end

% The last arguments of the MEX file: the precoders, or the length and the stride of a dimension.
function guide = as_guide(name, value, H)
sizes = [size(H), 1];
if strcmp(name, 'near')
    own = size(value);
    if ~isfloat(value) || ~(ismatrix(value) || isequal(own(3:end), sizes(3:end - 1)))
        error('igmd:badOption', 'near must be one precoder, or have the pages of H');
    end
    guide = {value};
elseif igmd.internal.is_number(value) && any(value == 3:max(3, ndims(H)))
    guide = {sizes(value), prod(sizes(3:value - 1))};
else
    error('igmd:badOption', 'along must be a dimension of H from 3 to %d', max(3, ndims(H)));
end
end

function [options, is_strict, guide] = as_text(pairs, H)
options = '';
guide = {};
is_strict = false;
for k = 1:2:numel(pairs)
    if k == numel(pairs) || ~igmd.internal.is_text(pairs{k})
        error('igmd:badOption', 'options come in pairs of a name and a value');
    end
    name = lower(char(pairs{k}));
    value = pairs{k + 1};
    if isnumeric(value) || islogical(value)
        value = igmd.internal.as_floats(value, name);
    end
    if strcmp(name, 'snr_db')
        error('igmd:badOption', 'snr_db is the second argument of igmd.ucd');
    elseif strcmp(name, 'strict')
        if ~igmd.internal.is_number(value)
            error('igmd:badOption', 'strict must be true or false');
        end
        is_strict = value ~= 0;
    elseif strcmp(name, 'near') || strcmp(name, 'along')
        if ~isempty(guide)
            error('igmd:badOption', 'give either near or along, once');
        end
        guide = as_guide(name, value, H);
    elseif ~isvarname(name)
        error('igmd:badOption', 'there is no option ''%s''', name);
    elseif igmd.internal.is_text(value)
        value = strtrim(char(value));
        % The library would take a space of any kind for the start of another option.
        if any(double(value) < 33 | double(value) > 126)
            error('igmd:badOption', '%s is ''%s''; it must be one word', name, value);
        end
        options = [options ' ' name '=' value];
    elseif isnumeric(value) && isreal(value)
        numbers = sprintf('%.17g,', value);
        options = [options ' ' name '=' numbers(1:end - 1)];
    else
        error('igmd:badOption', '%s must be text or real numbers', name);
    end
end
end
