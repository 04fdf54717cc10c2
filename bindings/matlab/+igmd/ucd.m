function [F, W, sinr, R, info] = ucd(H, varargin)
%UCD Uniform channel decomposition: streams of one SINR, whose rates sum to the capacity.
%   [F, W, sinr] = igmd.ucd(H, snr_db)
%   [F, W, sinr, R, info] = igmd.ucd(H, snr_db, name, value, ...)
%   [F, W, sinr] = igmd.ucd(U, S, V, L, alpha)
%   [F, W, sinr] = igmd.ucd(U, S, V, L, alpha, waterfill)
%
%   H is N-by-M or N-by-M-by-pages. snr_db is the total transmit power, which is 1, over the noise power
%   at one receive antenna. It is one number, or has one for each page; a NaN among those fails only
%   its own page. For L streams, each precoder F is M-by-L, each MMSE equaliser W is N-by-L,
%   sinr is L-by-1, as a ratio, and R is L-by-L and upper triangular.
%
%   Send F*u and receive z = W'*y. Detect the last stream first: from z(k) take R(k,j)/R(k,k)*u(j) for
%   each j > k, and divide by the bias sinr(k)/(1 + sinr(k)).
%
%   info and the options are those of igmd.gmd, with W for Q and F for P. Status 6 means that the backend
%   cannot span both the page and the noise, or that its SNR is not allowed. A warning says if rounding may
%   put sinr off by more than 1 dB. The method 'auto' means 'paired'. CORDIC has no UCD. Also:
%     'streams'      L, by default min(N, M); it may be more than the antennas
%     'equal_power'  true gives each singular value that is used the same power, in place of water-filling
%
%   igmd.ucd(U, S, V, L, alpha, waterfill) has the signature of Jiang's ucd.m, for a given SVD. alpha is the
%   noise variance over the symbol variance. With water-filling, the default, the total power is L.
%   Without, each of the min(rank, L) strongest singular values gets the power 1; unlike in ucd.m,
%   directions beyond the rank get none. sinr is one number for each page.
%
%   Example:
%     [F, W, sinr] = igmd.ucd(randn(4) + 1i*randn(4), 10);
%     capacity = sum(log2(1 + sinr))
%
%   See also igmd.gmd.

if nargin == 2 || (nargin > 2 && igmd.internal.is_text(varargin{2}))
    if ~igmd.internal.is_number(varargin{1}) && ~is_one_for_each_page(varargin{1}, size(H))
        error('igmd:badInput', 'snr_db must be one finite, real number, or have a real number for each page');
    end
    [W, R, F, info, sinr] = igmd.internal.decompose(H, varargin{1}, varargin(2:end));
elseif nargin <= 6 && nargin >= 5 && nargout <= 3
    igmd.internal.require_mex();
    [F, W, sinr] = igmd.internal.igmd_mex('ucd', H, varargin{:});
else
    error('igmd:badInput', 'call igmd.ucd(H, snr_db), or [F, W, sinr] = igmd.ucd(U, S, V, L, alpha, waterfill)');
end
end

function answer = is_one_for_each_page(snr_db, sizes)
[pages, own] = deal(sizes(3:end), size(snr_db));
answer = isnumeric(snr_db) && isreal(snr_db) && numel(snr_db) > 1 && numel(snr_db) == prod(pages) ...
    && (isvector(snr_db) || isequal(own(own ~= 1), pages(pages ~= 1)));
end
