function [Q, R, P, info] = gmd(H, varargin)
%GMD Geometric mean decomposition: H = Q*R*P', with equal entries on R's diagonal.
%   [Q, R, P] = igmd.gmd(H)
%   [Q, R, P, info] = igmd.gmd(H, name, value, ...)
%   [Q, R, P] = igmd.gmd(U, S, V)
%   [Q, R, P] = igmd.gmd(U, S, V, tol)
%
%   H is N-by-M or N-by-M-by-pages, real or complex, of any rank. With K = min(N, M), each Q is
%   N-by-K, each R is K-by-K and upper triangular, and each P, the precoder, is M-by-K. Q and P have
%   orthonormal columns. In all three factors, the columns beyond the rank are zero. By default, H of
%   class single is decomposed in f32, and any other class in f64.
%
%   info has the fields rank, sweeps, overflows and status, with one value per page. If a page cannot be
%   decomposed, igmd.gmd warns, returns zero factors for that page, and sets its status:
%     1  the page, or its precoder in 'near', contains NaN or Inf
%     2  the page is rank deficient, and the options need full rank
%     3  R is outside the range of its class
%     4  any other failure
%     5  the page cannot have the prescribed diagonal
%
%   Options:
%     'method'    an exact method: 'auto' (default, the fastest), 'direct', 'balance', 'svd' or 'paired';
%                 or the iterative method 'igmd', which 'init', 'omega', 'sweeps' or 'tol' also selects.
%                 For a V-BLAST receiver use 'paired': its R causes less error propagation, so the BER
%                 is lower. But its P jumps between OFDM subcarriers: see 'along'.
%     'init'      the initialisation of the iteration: 'svd', 'interleaved-svd' (default), 'qr' or 'vbqr'
%     'omega'     the iteration's rule for a new diagonal entry: 'am', 'gm' (default), 'hm' or 'relaxed'
%     'sweeps'    the number of sweeps (passes over the diagonal); with 'tol', the maximum number
%     'tol'       iterate until max/min - 1 of the diagonal is at most this value
%     'kernel'    the formulas for the rotations of each 2-by-2 step: 'paper' or 'fused'
%     'streams'   the number of streams to keep, strongest first
%     'rank_tol'  singular values up to rank_tol times the largest count as zero; default max(N, M)*eps
%     'diagonal'  prescribed ratios for the diagonal of R, such as [2 1 1] (the GTD)
%     'users'     the number of receive antennas of each user, such as [2 2 1]. Q is then block diagonal.
%     'near'      precoders, such as those of a codebook: M-by-K, or one for each page. Each P is
%                 then near its precoder. The method must be 'auto', 'direct', 'balance' or 'igmd'.
%     'along'     a dimension of H from 3 on, such as the subcarriers. Each P is then near the one before
%                 it, so that H*P changes smoothly. Pages that are zero or not finite are stepped over.
%     'factors'   the factors to compute: 'qrs' (default), 'rs', 'qr' or 'r', where s means P. An omitted
%                 factor has no columns.
%     'backend'   the number format: 'f64', 'f32', 'f16', 'bf16', 'dd', a custom float such as 'e6m9', or
%                 fixed point such as 'cordic:16'
%     'threads'   the maximum number of threads; by default as many as are useful, up to one per core
%     'strict'    if true, a page that cannot be decomposed raises an error
%
%   igmd.gmd(U, S, V, tol) starts from a given SVD. This form has the signature of Hager's gmd.m, and
%   uses 'paired'. Q, R and P have the sizes of U, S and V, R is real, and Q*R*P' = U*S*V'. U and V need
%   not be orthonormal, and may have pages. With tol, singular values below tol, or below 1e-76 times
%   the largest, count as zero. Without tol, values up to max(N, M)*eps times the largest count as zero.
%
%   Example:
%     H = randn(4, 4, 1000) + 1i*randn(4, 4, 1000);
%     [Q, R, P] = igmd.gmd(H, 'init', 'vbqr', 'sweeps', 4, 'backend', 'f16');
%
%   See also igmd.ucd, svd.

if nargin == 0
    error('igmd:badInput', 'H is missing; see help igmd.gmd');
elseif nargin == 1 && isfloat(H) && ~isobject(H) && ~issparse(H)
    % One small matrix would notice each further call.
    igmd.internal.require_mex();
    [Q, R, P, info, findings] = igmd.internal.igmd_mex(H, '');
    if ~isempty(findings)
        igmd.internal.report(findings, numel(info.status), false);
    end
elseif nargin == 1 || igmd.internal.is_text(varargin{1})
    [Q, R, P, info] = igmd.internal.decompose(H, '', varargin);
elseif nargin <= 4 && nargin >= 3 && nargout <= 3
    igmd.internal.require_mex();
    [Q, R, P] = igmd.internal.igmd_mex('gmd', H, varargin{:});
else
    error('igmd:badInput', 'call igmd.gmd(H, name, value, ...), or [Q, R, P] = igmd.gmd(U, S, V, tol), which has no options');
end
end
