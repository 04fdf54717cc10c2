function run_tests
% The package as a user calls it.

tests = {@pages_give_a_gmd_in_their_own_class, @any_numbers_will_do, @options_reach_the_library, ...
    @objects_are_gathered_or_refused, ...
    @a_bad_page_fails_alone, @the_form_of_gmd_m, @rank_and_scale_of_a_given_svd, @a_ucd_reaches_the_capacity, ...
    @each_page_has_its_own_snr, @the_form_of_ucd_m, @doubts_are_warnings, @precoders_follow_their_channels, ...
    @errors_have_identifiers, @calls_leak_nothing, @help_and_the_example_work};
failed = 0;
for k = 1:numel(tests)
    try
        randn('state', k);
        tests{k}();
    catch problem
        failed = failed + 1;
        lines = sprintf(' %d', problem.stack.line);
        fprintf('%s failed at lines%s: %s\n', func2str(tests{k}), lines, problem.message);
    end
end
fprintf('%d passed, %d failed\n', numel(tests) - failed, failed);
assert(failed == 0);
end

function H = channels(varargin)
H = randn(varargin{:}) + 1i * randn(varargin{:});
end

function near(found, expected, tolerance)
assert(isequal(size(found), size(expected)), 'the sizes differ');
assert(norm(found - expected, 'fro') <= tolerance * norm(expected, 'fro'), 'the values differ');
end

function check_gmd(H, Q, R, P, k, tolerance)
sigma = svd(double(H));
near(Q * R * P', H, tolerance);
near(Q(:, 1:k)' * Q(:, 1:k), eye(k), tolerance);
near(P(:, 1:k)' * P(:, 1:k), eye(k), tolerance);
near(diag(R(1:k, 1:k)), exp(mean(log(sigma(1:k)))) * ones(k, 1), 10 * tolerance);
assert(isequal(R, triu(R)) && nnz(R(:, k + 1:end)) == 0);
end

function refuses(identifier, words, call)
try
    call();
catch problem
    assert(strcmp(problem.identifier, identifier) && ~isempty(strfind(problem.message, words)), ...
        '%s gave %s: %s', func2str(call), problem.identifier, problem.message);
    return
end
error('%s was not refused', func2str(call));
end

function pages_give_a_gmd_in_their_own_class
for convert = {@double, @single, @real, @(H) single(real(H))}
    for shape = [1, 1; 4, 4; 5, 3; 2, 6]'
        H = convert{1}(channels(shape(1), shape(2), 7, 5));
        [Q, R, P, info] = igmd.gmd(H);
        k = min(shape);
        assert(isequal(size(Q), [shape(1), k, 7, 5]) && isequal(info.rank, k * ones(1, 1, 7, 5)));
        assert(isa(Q, class(H)) && isa(R, class(H)) && isreal(Q) == isreal(H));
        for page = [1, 18, 35]
            check_gmd(H(:, :, page), Q(:, :, page), R(:, :, page), P(:, :, page), k, 60 * eps(class(H)));
        end
    end
end
[Q, R, P, info] = igmd.gmd(complex(zeros(3, 2, 0)));
assert(isequal({size(Q), size(R), size(P), size(info.status)}, {[3, 2, 0], [2, 2, 0], [2, 2, 0], [1, 1, 0]}));
end

function any_numbers_will_do
[~, expected] = igmd.gmd([1, 1; 0, 1]);
for convert = {@int8, @logical, @sparse, @complex}
    [~, R] = igmd.gmd(convert{1}([1, 1; 0, 1]));
    assert(isequal(R, expected) && isa(R, 'double'));
end
for convert = {@int8, @sparse, @complex}
    [U, S, V] = deal(convert{1}([0, 1; 1, 0]), convert{1}([1, 0; 0, 4]), [true, false; false, true]);
    [Q, R, P] = igmd.gmd(U, S, V, int8(1));
    check_gmd([0, 4; 1, 0], Q, R, P, 2, 8 * eps);
    [~, ~, sinr] = igmd.ucd(U, S, V, int8(2), single(1), false);
    near(sinr, sqrt(17 * 2) - 1, 8 * eps);
end
[~, R] = igmd.gmd(diag([4, 1]));
near(diag(R), [2; 2], eps);
[~, R] = igmd.gmd(3:4);
near(R, 5, eps);
end

function objects_are_gathered_or_refused
[H, I] = deal(single(channels(2, 2, 3)), eye(2));
calls = {@(as) igmd.gmd(as(H)), @(as) igmd.gmd(H, 'sweeps', as(1)), @(as) igmd.gmd(H, 'strict', as(true)), ...
    @(as) igmd.ucd(as(H), 1:3), @(as) igmd.ucd(H, as(10)), @(as) igmd.ucd(H, as(1:3)), ...
    @(as) igmd.gmd(as(I), I, I), @(as) igmd.gmd(I, as(I), I), @(as) igmd.ucd(I, I, as(I), 2, 1)};
for call = calls
    found = call{1}(@numeric_object);
    assert(isa(found, 'float') && isequal(found, call{1}(@(x) x)));
    refuses('igmd:badInput', 'numeric_object', @() call{1}(@(x) numeric_object(numeric_object(x))));
end
one = numeric_object(1);
refuses('igmd:badInput', 'tol', @() igmd.gmd(I, I, I, one));
for numbers = {{one, 1, 1}, {1, one, 1}, {1, 1, one}}
    refuses('igmd:badInput', 'alpha', @() igmd.ucd(I, I, I, numbers{1}{:}));
end
% Only the MEX file can tell that this is an object.
one.admits_it = false;
refuses('igmd:badInput', 'call igmd.gmd', @() igmd.gmd(one));
refuses('igmd:badInput', 'U must', @() igmd.gmd(one, 1, 1));
end

function options_reach_the_library
H = [3, 1; 0, 1];
[~, R, ~, info] = igmd.gmd(H, 'Init', 'qr', 'omega', 'am', 'sweeps', int8(1), 'threads', 1);
assert(isequal(diag(R), [2; 1.5]) && info.sweeps == 1);
[Q, R, P] = igmd.gmd(diag([16, 1]), 'diagonal', [1, 4], 'factors', 'rs');
assert(isequal({size(Q), diag(R), size(P)}, {[2, 0], [2; 8], [2, 2]}));
[Q, R] = igmd.gmd(blkdiag(diag([4, 1]), 3), 'users', [2, 1]);
near(diag(R), [2; 2; 3], 4 * eps);
assert(Q(3, 3) == 1);
[~, R] = igmd.gmd(H, 'streams', 1);
near(R, norm(H), 4 * eps);
[~, R] = igmd.gmd(single(H), 'backend', 'f64');
near(R(1), sqrt(3), 2 * eps);
[Q, R, P] = igmd.gmd(H, 'backend', 'cordic:16');
check_gmd(H, Q, R, P, 2, 2^-10);
assert(abs(R(1) - sqrt(3)) > 1e-6);
end

function a_bad_page_fails_alone
H = channels(3, 3, 5);
[~, expected] = igmd.gmd(H);
H(2, 2, [2, 4]) = NaN;
expected(:, :, [2, 4]) = 0;
lastwarn('');
evalc('[~, R, ~, info] = igmd.gmd(H);');
[message, identifier] = lastwarn;
assert(isequal(R, expected) && isequal(info.status(:)', [0, 1, 0, 1, 0]));
assert(strcmp(identifier, 'igmd:nonFinite') && ~isempty(strfind(message, '2 of 5 pages, the first being H(:, :, 2)')));
refuses('igmd:nonFinite', 'NaN', @() igmd.gmd(H, 'strict', true));
evalc('igmd.gmd(100 * eye(2) + 60, ''backend'', ''cordic:12:exponent=0'');');
[~, identifier] = lastwarn;
assert(strcmp(identifier, 'igmd:overflow'));
end

function the_form_of_gmd_m
for shape = [1, 1; 1, 3; 3, 1; 4, 4; 5, 3; 2, 6]'
    H = channels(shape');
    for size_of_svd = {{}, {'econ'}}
        [U, S, V] = svd(H, size_of_svd{1}{:});
        [Q, R, P] = igmd.gmd(U, S, V);
        assert(isequal({size(Q), size(R), size(P)}, {size(U), size(S), size(V)}) && isreal(R));
        check_gmd(H, Q, R, P, min(shape), 60 * eps);
        near(Q' * Q, eye(size(U, 2)), 60 * eps);
    end
end
[~, R] = igmd.gmd(eye(6), diag([9, 7, 4, 3, 2, 1]), eye(6));
[~, paired] = igmd.gmd(diag([9, 7, 4, 3, 2, 1]), 'method', 'paired');
assert(isequal(R, paired));
[U, S, V] = deal(channels(6, 3, 2), cat(3, diag([1, 8, 27]), diag([4, 0, 1])), channels(2, 3, 2));
[Q, R, P] = igmd.gmd(U, S, V);
near([diag(R(:, :, 1)), diag(R(:, :, 2))], [6, 2; 6, 2; 6, 0], 4 * eps);
for page = 1:2
    near(Q(:, :, page) * R(:, :, page) * P(:, :, page)', U(:, :, page) * S(:, :, page) * V(:, :, page)', 30 * eps);
end
end

function rank_and_scale_of_a_given_svd
for scale = [1, 1e-20, 1e200]
    for trial = 1:20
        H = scale * channels(4, 2) * channels(2, 4);
        [U, S, V] = svd(H);
        [Q, R, P] = igmd.gmd(U, S, V);
        check_gmd(H, Q, R, P, 2, 40 * eps);
    end
end
[Q, R] = igmd.gmd(single(eye(2)), single(diag([1, 1e-10])), eye(2), eps);
assert(isa(Q, 'single') && isa(R, 'single'));
near(diag(R), [1e-5; 1e-5], 1e-7);
[I, S] = deal(eye(3), diag([1, 1e-30, 1e-60]));
for tol_and_diagonal = [0, 1e-30, 1e-30, 1e-30; 1e-30, 1e-15, 1e-15, 0; 1.1e-30, 1, 0, 0; 2, 0, 0, 0]'
    [Q, R] = igmd.gmd(I, S, I, tol_and_diagonal(1));
    near(diag(R), tol_and_diagonal(2:4), 8 * eps);
    near(Q' * Q, I, 8 * eps);
end
end

% What successive cancellation gives each stream, from F and W alone.
function sinr = measured_sinr(H, F, W, noise)
gains = abs(W' * H * F).^2;
sinr = diag(gains) ./ (sum(tril(gains, -1), 2) + noise * sum(abs(W).^2, 1)');
end

function a_ucd_reaches_the_capacity
H = channels(4, 3, 2);
[F, W, sinr, R, info] = igmd.ucd(H, 10, 'streams', 5, 'equal_power', true);
assert(isequal({size(F), size(W), size(sinr), size(R)}, {[3, 5, 2], [4, 5, 2], [5, 1, 2], [5, 5, 2]}));
assert(isequal(info.rank(:), [3; 3]));
near(measured_sinr(H(:, :, 2), F(:, :, 2), W(:, :, 2), 0.1), sinr(:, :, 2), 1e-13);
near(sum(log2(1 + sinr(:, :, 2))), sum(log2(1 + svd(H(:, :, 2)).^2 * 10 / 3)), 1e-14);
end

function each_page_has_its_own_snr
[H, snr_db] = deal(channels(3, 2, 20, 3), reshape(1:60, 20, 3) / 7);
for given = {snr_db, snr_db(:), reshape(snr_db, 1, 1, 20, 3)}
    [F, ~, sinr] = igmd.ucd(H, given{1});
    [alone, ~, its_sinr] = igmd.ucd(H(:, :, 47), snr_db(47));
    assert(isequal(F(:, :, 47), alone) && isequal(sinr(:, :, 47), its_sinr));
end
refuses('igmd:badInput', 'each page', @() igmd.ucd(H, snr_db'));
refuses('igmd:badInput', 'each page', @() igmd.ucd(H, 1:20));
snr_db(9) = NaN;
warns('igmd:snrOutOfRange', '1 of 60 pages, the first being H(:, :, 9)', @() igmd.ucd(H, snr_db));
end

function the_form_of_ucd_m
H = channels(4, 3) * channels(3, 5);
[U, S, V] = svd(H);
for L = [1, 2, 3, 6]
    for waterfill = [0, 1]
        [F, W, sinr] = igmd.ucd(U, S, V, L, 0.3, waterfill);
        power = waterfill * L + ~waterfill * min(L, 3);
        near(norm(F, 'fro')^2, power, 1e-14);
        near(measured_sinr(H, F, W, 0.3), sinr * ones(L, 1), 1e-12);
        near(diag(W' * H * F), sinr / (1 + sinr) * ones(L, 1), 1e-13);
        [~, ~, own] = igmd.ucd(H, 10 * log10(power / 0.3), 'streams', L, 'equal_power', ~waterfill);
        near(sinr, own(1), 1e-13);
    end
end
[F, ~, both] = igmd.ucd(cat(3, U, U), cat(3, full(S), zeros(4, 5)), cat(3, V, V), 6, 0.3);
assert(isequal(both, cat(3, sinr, 0)) && isequal(size(F), [5, 6, 2]));
end

function warns(expected, words, call)
lastwarn('', '');
evalc('call();');
[message, identifier] = lastwarn;
assert(strcmp(identifier, expected) && (isempty(words) || ~isempty(strfind(message, words))), ...
    '%s gave %s: %s', func2str(call), identifier, message);
end

function doubts_are_warnings
H = single(cat(3, eye(4), channels(4, 1) * channels(1, 4)));
warns('igmd:roundingStreams', '1 of 2 pages, the first being H(:, :, 2)', @() igmd.gmd(H, 'backend', 'f64'));
warns('', '', @() igmd.gmd(H, 'backend', 'f64', 'rank_tol', 0));
warns('', '', @() igmd.gmd(H));
warns('igmd:nominalSinr', '1 dB', @() igmd.ucd(H(:, :, 1), 160, 'strict', true));
warns('', '', @() igmd.ucd(H, 80));
I = single(eye(4));
warns('igmd:nominalSinr', '1 dB', @() igmd.ucd(I, I, I, 4, 1e-16));
warns('', '', @() igmd.ucd(I, I, I, 4, 1e-8));
end

function precoders_follow_their_channels
H = channels(3, 4, 5, 6);
[Q, R, P] = igmd.gmd(H, 'along', 4);
check_gmd(H(:, :, 2, 6), Q(:, :, 2, 6), R(:, :, 2, 6), P(:, :, 2, 6), 3, 1e-13);
[~, ~, next] = igmd.gmd(H(:, :, :, 2:6), 'near', P(:, :, :, 1:5));
assert(isequal(next, P(:, :, :, 2:6)));
F = igmd.ucd(H, 10, 'along', 3);
assert(isequal(igmd.ucd(H(:, :, 2:5, :), 10, 'near', F(:, :, 1:4, :)), F(:, :, 2:5, :)));
% One precoder for all pages, of another class, and complex where H is real.
[Q, R, each] = igmd.gmd(real(H), 'near', single(P(:, :, 1)));
check_gmd(real(H(:, :, 30)), Q(:, :, 30), R(:, :, 30), each(:, :, 30), 3, 1e-13);
refuses('igmd:badOption', 'from 3 to 4', @() igmd.gmd(H, 'along', 2));
refuses('igmd:badOption', 'from 3 to 4', @() igmd.gmd(H, 'along', 5));
refuses('igmd:badOption', '4-by-3', @() igmd.gmd(H, 'near', H));
refuses('igmd:badOption', 'pages', @() igmd.gmd(H, 'near', P(:, :, 1:2)));
refuses('igmd:badOption', 'either', @() igmd.gmd(H, 'near', P, 'along', 3));
refuses('igmd:badOption', 'paired', @() igmd.gmd(H, 'along', 3, 'method', 'paired'));
end

function errors_have_identifiers
I = eye(2);
refuses('igmd:badOption', 'one word', @() igmd.gmd(I, 'backend', 'f32 snr_db=10'));
refuses('igmd:badOption', 'no option', @() igmd.gmd(I, 'snr_db=10 backend', 'f32'));
refuses('igmd:badOption', 'am, gm, hm, relaxed', @() igmd.gmd(I, 'omega', 'mean'));
refuses('igmd:badOption', 'no option', @() igmd.gmd(I, 'sweep', 1));
refuses('igmd:badOption', 'whole number', @() igmd.gmd(I, 'sweeps', 1.5));
refuses('igmd:badOption', 'pairs', @() igmd.gmd(I, 'sweeps'));
refuses('igmd:badOption', 'real numbers', @() igmd.gmd(I, 'tol', 1i));
refuses('igmd:badOption', 'igmd.ucd', @() igmd.gmd(I, 'snr_db', 1));
refuses('igmd:badOption', 'CORDIC', @() igmd.ucd(I, 0, 'backend', 'cordic:16'));
refuses('igmd:badShape', 'no rows', @() igmd.gmd([]));
refuses('igmd:badShape', 'too large', @() igmd.gmd(ones(4097, 1)));
refuses('igmd:badShape', 'a column for each', @() igmd.gmd([1; 0], I, I));
refuses('igmd:badInput', 'cell', @() igmd.gmd({I}));
refuses('igmd:badInput', 'V', @() igmd.gmd(I, I, {I}));
refuses('igmd:badInput', 'missing', @() igmd.gmd());
refuses('igmd:badInput', 'no options', @() igmd.gmd(I, I));
refuses('igmd:badInput', 'diagonal', @() igmd.gmd(I, ones(2), I));
refuses('igmd:badInput', 'negative', @() igmd.gmd(I, -I, I));
refuses('igmd:badInput', 'tol', @() igmd.gmd(I, I, I, NaN));
refuses('igmd:badInput', 'snr_db', @() igmd.ucd(I));
refuses('igmd:badInput', 'snr_db', @() igmd.ucd(I, [0, 10]));
refuses('igmd:badInput', 'alpha', @() igmd.ucd(I, I, I, 2, 0, 1));
refuses('igmd:nonFinite', 'NaN', @() igmd.gmd(NaN(2), I, I));
refuses('igmd:rankDeficient', 'full rank', @() igmd.gmd(ones(2), 'init', 'qr', 'strict', 1));
refuses('igmd:outOfRange', 'overflows', @() igmd.gmd(realmax * ones(2), 'strict', 1));
refuses('igmd:unreachable', 'out of reach', @() igmd.gmd(I, 'diagonal', [1, 2], 'strict', 1));
refuses('igmd:snrOutOfRange', 'noise', @() igmd.ucd(I, 8000, 'strict', 1));
end

function calls_leak_nothing
if ~exist('/proc/self/statm', 'file')
    return
end
pages_in_use = zeros(1, 2);
for pass = 1:2
    for call = 1:20000
        [~, ~, ~, ~, ~] = igmd.internal.igmd_mex([call, 1i], 'threads=1');
        [~, ~, ~] = igmd.internal.igmd_mex('gmd', 1i, call, 1i);
        [~, ~, ~] = igmd.internal.igmd_mex('ucd', 1i, call, 1i, 1, 1, 0);
    end
    sizes = sscanf(fileread('/proc/self/statm'), '%d');
    pages_in_use(pass) = sizes(2);
end
% The least leak, of 32 bytes, would be 156 pages.
assert(diff(pages_in_use) < 50, '%d pages were lost', diff(pages_in_use));
end

function help_and_the_example_work
for name = {'gmd', 'ucd'}
    text = evalc(['help igmd.' name{1}]);
    assert(~isempty(strfind(text, ['igmd.' name{1} '(U, S, V'])));
    evalc(char(regexp(text, 'Example:(.*)See also', 'tokens', 'once')));
end
assert(capacity > 0 && size(R, 3) == 1000);
evalc('precoder_example');
near(detected, symbols, 1e-14);
end
