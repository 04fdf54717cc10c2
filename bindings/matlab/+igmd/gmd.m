function [Q, R, P, info] = gmd(H, varargin)
%GMD Geometric mean decomposition: H = Q*R*P', with equal entries on R's diagonal.
%   [Q, R, P] = igmd.gmd(H)
%   [Q, R, P, info] = igmd.gmd(H, name, value, ...)
%   [Q, R, P] = igmd.gmd(U, S, V)
%   [Q, R, P] = igmd.gmd(U, S, V, tol)
%
%   H is N-by-M or N-by-M-by-pages, real or complex, of any rank. With K = min(N, M), each Q is
%   N-by-K, each R is K-by-K and upper triangular, and each P, the precoder, is M-by-K. Q and P have
%   orthonormal columns, and all three hold zeros beyond the rank. A single H runs in f32, and any other
%   in f64.
%
%   info has rank, sweeps, overflows and status for each page. A page that cannot be decomposed gives
%   a warning, zeros, and a status: 1 for NaN or Inf, 2 for a rank too low for the start, 3 for an R
%   beyond its class, 5 for a diagonal out of reach, and 4 for anything else.
%
%   Options:
%     'method'    'auto' (default), 'direct', 'balance', 'svd', 'paired', or the iteration 'igmd',
%                 which the next four imply. 'auto' is the fastest. For a V-BLAST receiver take
%                 'paired': its R passes fewer wrong decisions on, so the link has fewer bit errors.
%     'init'      its start: 'svd', 'interleaved-svd' (default), 'qr' or 'vbqr'
%     'omega'     its rule: 'am', 'gm' (default), 'hm' or 'relaxed'
%     'sweeps'    run exactly so many sweeps; with 'tol', at most so many
%     'tol'       sweep until max/min - 1 of the diagonal is at most this
%     'kernel'    'paper' or 'fused'
%     'streams'   keep only so many of the strongest streams
%     'rank_tol'  count singular values up to this times the largest as zero; default max(N, M)*eps
%     'diagonal'  ratios such as [2 1 1] for R's diagonal (the GTD)
%     'users'     the receive antennas of each of several users, such as [2 2 1]: Q is block diagonal
%     'factors'   'qrs' (default), 'rs', 'qr' or 'r', where s is P; the others have no columns
%     'backend'   the arithmetic: 'f64', 'f32', 'f16', 'bf16', 'dd', a float such as 'e6m9', or
%                 fixed point such as 'cordic:16'
%     'threads'   the most to use; by default as many as pay, up to one for each core
%     'strict'    true makes a page that cannot be decomposed an error
%
%   igmd.gmd(U, S, V, tol) has the signature of Hager's gmd.m, for a given SVD, and uses 'paired'.
%   Q, R and P have the sizes of U, S and V, R is real, and Q*R*P' = U*S*V'.
%   U and V need not be orthonormal, and may have pages.
%   Singular values count as zero if below tol, or below 1e-76 times the largest; without tol, if at most
%   max(N, M)*eps times the largest.
%
%   Example:
%     H = randn(4, 4, 1000) + 1i*randn(4, 4, 1000);
%     [Q, R, P] = igmd.gmd(H, 'init', 'vbqr', 'sweeps', 4, 'backend', 'f16');
%
%   See also igmd.ucd, svd.

if nargin == 0
    error('igmd:badInput', 'H is missing; see help igmd.gmd');
elseif nargin == 1 || igmd.internal.is_text(varargin{1})
    [Q, R, P, info] = igmd.internal.decompose(H, '', varargin);
elseif nargin <= 4 && nargin >= 3 && nargout <= 3
    igmd.internal.require_mex();
    [Q, R, P] = igmd.internal.igmd_mex('gmd', H, varargin{:});
else
    error('igmd:badInput', 'call igmd.gmd(H, name, value, ...), or [Q, R, P] = igmd.gmd(U, S, V, tol), which has no options');
end
end
