function [F, W, sinr, R, info] = ucd(H, varargin)
%UCD Uniform channel decomposition: streams of equal SINR, whose rates sum to the capacity.
%   [F, W, sinr] = igmd.ucd(H, snr_db)
%   [F, W, sinr, R, info] = igmd.ucd(H, snr_db, name, value, ...)
%   [F, W, sinr] = igmd.ucd(U, S, V, L, alpha)
%   [F, W, sinr] = igmd.ucd(U, S, V, L, alpha, waterfill)
%
%   H is N-by-M or N-by-M-by-pages. snr_db is the ratio, in dB, of the total transmit power (which is 1)
%   to the noise power at one receive antenna. Pass one value, or one value per page. A NaN among the
%   values makes only its own page fail. For L streams, each precoder F is M-by-L, each MMSE equaliser W
%   is N-by-L, sinr is L-by-1 (linear, not in dB), and R is L-by-L and upper triangular.
%
%   Transmit F*u, and equalise the received y as z = W'*y. Detect the last stream first. For stream k,
%   subtract R(k,j)/R(k,k)*u(j) from z(k) for each j > k, then divide by the bias sinr(k)/(1 + sinr(k)).
%
%   info and the options are as in igmd.gmd, with W in place of Q and F in place of P. The differences:
%     - Status 6 means that the backend's dynamic range cannot hold both the page and the noise, or that
%       the page's SNR is invalid.
%     - igmd.ucd warns if rounding may make sinr wrong by more than 1 dB.
%     - The method 'auto' means 'paired', except with 'near' and 'along'.
%     - The CORDIC backend does not support the UCD.
%
%   Options for the UCD:
%     'streams'      L, by default min(N, M). L may exceed the number of antennas.
%     'equal_power'  if true, each eigenmode in use gets the same power, instead of water-filling
%
%   igmd.ucd(U, S, V, L, alpha, waterfill) starts from a given SVD. This form has the signature of Jiang's
%   ucd.m. alpha is the noise variance divided by the symbol variance. With water-filling (the default),
%   the total power is L. Without water-filling, each of the min(rank, L) strongest eigenmodes gets a
%   power of 1. Unlike in ucd.m, directions beyond the rank get no power. sinr has one value per page.
%
%   Example:
%     [F, W, sinr] = igmd.ucd(randn(4) + 1i*randn(4), 10);
%     capacity = sum(log2(1 + sinr))
%
%   See also igmd.gmd.

if nargin == 2 || (nargin > 2 && igmd.internal.is_text(varargin{2}))
    snr_db = igmd.internal.as_floats(varargin{1}, 'snr_db');
    if ~igmd.internal.is_number(snr_db) && ~is_one_for_each_page(snr_db, size(H))
        error('igmd:badInput', 'snr_db must be one finite, real number, or have a real number for each page');
    end
    [W, R, F, info, sinr] = igmd.internal.decompose(H, snr_db, varargin(2:end));
elseif nargin <= 6 && nargin >= 5 && nargout <= 3
    igmd.internal.require_mex();
    [F, W, sinr] = igmd.internal.igmd_mex('ucd', H, varargin{:});
else
    error('igmd:badInput', 'call igmd.ucd(H, snr_db), or [F, W, sinr] = igmd.ucd(U, S, V, L, alpha, waterfill)');
end
end

function answer = is_one_for_each_page(snr_db, sizes)
[pages, own] = deal(sizes(3:end), size(snr_db));
answer = isreal(snr_db) && numel(snr_db) > 1 && numel(snr_db) == prod(pages) ...
    && (isvector(snr_db) || isequal(own(own ~= 1), pages(pages ~= 1)));
end
