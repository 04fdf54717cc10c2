function report(findings, pages, is_strict)
% Warns of the pages that failed, or whose results may mislead.

for k = find([findings.count])
    [found, which] = deal(findings(k), 'H');
    if pages > 1
        which = sprintf('%d of %d pages, the first being H(:, :, %d)', found.count, pages, found.first);
    end
    if k > 1
        warning(found.identifier, 'in %s: %s', which, found.message);
    elseif is_strict
        error(found.identifier, 'cannot decompose %s: %s', which, found.message);
    else
        warning(found.identifier, 'cannot decompose %s: %s (its factors are zero; see info.status)', which, found.message);
    end
end
end
