% Prints the time of each form of igmd.gmd and igmd.ucd for one small matrix, beside that of svd.

fprintf('| case | `svd(H)` | `igmd.gmd(H)` | `igmd.gmd(U, S, V)` | `igmd.ucd(U, S, V, L, alpha)` |\n|---|---|---|---|---|\n');
for n = 2:4
    H = randn(n) + 1i * randn(n);
    [U, S, V] = svd(H);
    calls = {@() svd(H), @() igmd.gmd(H), @() igmd.gmd(U, S, V), @() igmd.ucd(U, S, V, n, 0.1)};
    best = inf(size(calls));
    % The rivals take turns, and each keeps its best round.
    for turn = 1:10
        for k = 1:numel(calls)
            call = calls{k};
            start = tic;
            for repeat = 1:100
                [~, ~, ~] = call();
            end
            best(k) = min(best(k), toc(start) / 100);
        end
    end
    fprintf('| %d×%d |%s\n', n, n, sprintf(' %.0f µs |', 1e6 * best));
end
