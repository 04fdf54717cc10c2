"""The GMD and the UCD."""

import warnings
from collections.abc import Sequence
from typing import Any, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import (
    Factors,
    Init,
    Kernel,
    Method,
    Omega,
    Out,
    as_axis,
    as_channels,
    as_near,
    as_out,
    as_snr,
    as_svd,
    as_texts,
)
from ._results import Gmd, Ucd

_Finding: TypeAlias = tuple[int, int, str]


def gmd(
    H: ArrayLike,
    *,
    method: Method | None = None,
    init: Init | None = None,
    omega: Omega | None = None,
    sweeps: int | None = None,
    tol: float | None = None,
    kernel: Kernel | None = None,
    streams: int | None = None,
    rank_tol: float | None = None,
    diagonal: ArrayLike | None = None,
    users: Sequence[int] | None = None,
    near: ArrayLike | None = None,
    along: int | None = None,
    factors: Factors | None = None,
    backend: str | None = None,
    threads: int | None = None,
    out: Out | None = None,
    strict: bool = False,
) -> Gmd:
    """The geometric mean decomposition H = Q·R·Sᴴ, in which R's diagonal entries are equal.

    Parameters
    ----------
    H : (…, N, M) array_like
        Channels from M transmit to N receive antennas, real or complex, of any rank.
    method : {"auto", "direct", "balance", "svd", "paired", "igmd"}, default "auto"
        An exact method, or the iterative method "igmd". Setting `init`, `omega`, `sweeps` or `tol` also
        selects "igmd". "auto" is the fastest. For a V-BLAST receiver use "paired": its R causes less
        error propagation, so the BER is lower. But its S jumps between OFDM subcarriers. If the receiver
        smooths its channel estimate across them, use `along`.
    init : {"svd", "interleaved-svd", "qr", "vbqr"}, default "interleaved-svd"
        The initialisation of the iteration. "qr" and "vbqr" (QR in V-BLAST order) need full rank, and so
        does the exact method in CORDIC.
    omega : {"am", "gm", "hm", "relaxed"}, default "gm"
        The rule Ω by which the iteration computes a new diagonal entry from two neighbours: their
        arithmetic, geometric or harmonic mean, or an over-relaxed step.
    sweeps : int, optional
        The number of sweeps (passes over the diagonal). With `tol`, the maximum number.
    tol : float, default 2Kε
        Iterate until the spread of the diagonal, max/min − 1, is at most `tol`. K is the number of
        streams, and ε is the backend's machine epsilon.
    kernel : {"paper", "fused"}, optional
        The formulas for the rotations of each 2×2 step. The default is "paper" for the iteration, and
        "fused" for the exact methods.
    streams : int, default min(N, M)
        The number of streams to keep, strongest first.
    rank_tol : float, default max(N, M)·ε
        Singular values σ ≤ rank_tol·σ₁ count as zero. With at most 16 significand bits, the default is ε.
    diagonal : array_like, optional
        Prescribed ratios for the diagonal of R, one per stream (the generalised triangular decomposition).
    users : list of int, optional
        The number of receive antennas of each user. The users' rows are stacked in H. Q is then block
        diagonal, and R's diagonal entries are equal within each user. This option needs N ≤ M and full
        row rank, and uses the QR initialisation.
    near : (…, M, K) array_like, optional
        Precoders, such as those of a codebook, broadcast to H's leading axes. Of the many GMDs of
        each matrix, the result is one whose S is near its precoder. A precoder of zeros gives the usual
        result. The method must be "auto", "direct", "balance" or "igmd", without `diagonal`, `users` or CORDIC.
    along : int, optional
        An axis of H, such as the subcarriers. Each S is then `near` the one before it on that axis, so that
        H·S changes smoothly. Matrices that are zero or not finite are stepped over. With the iteration,
        the first matrix ignores `sweeps` and `tol`, and runs to the default tolerance. `along` excludes `near`.
    factors : {"qrs", "rs", "qr", "r"}, default "qrs"
        The factors to compute: a transmitter needs "rs", and a receiver "qr".
    backend : str, optional
        The number format: "f64", "f32", "f16", "bf16", a custom float such as "e6m9", "dd", "cordic:W",
        or "mp:BITS" if the package was built with mp. The default is f32 for float32 and complex64 input,
        and f64 for any other input.
    threads : int, optional
        The maximum number of threads: by default as many as are useful, up to one per core. The result
        does not depend on this number.
    out : tuple of three arrays, optional
        Arrays to write Q, R and S into, with any strides. Each must have the shape and dtype of its
        factor, or be None.
    strict : bool, default False
        If True, raise an error when a matrix cannot be decomposed. If False, warn, set the matrix's
        status and return zero factors for it.

    Returns
    -------
    Gmd
        A named tuple ``Q, R, S``, with the attributes ``rank``, ``sweeps``, ``overflows`` and ``status``.
        The factors are real if H and `near` are real, except in CORDIC. They have single precision if H has, unless
        the backend has more than 24 bits.

    Raises
    ------
    ValueError
        If an option or the shape is not allowed.
    numpy.linalg.LinAlgError
        With `strict`, if a matrix cannot be decomposed.

    Warns
    -----
    RuntimeWarning
        If a matrix cannot be decomposed, or a fixed-point value overflows in CORDIC. Also if the backend
        is more precise than H and treats H's rounding errors as streams. Set `rank_tol` to drop them.

    Examples
    --------
    >>> import igmd, numpy as np
    >>> H = np.array([[4, 1j], [0, 1]])
    >>> Q, R, S = igmd.gmd(H)
    >>> np.allclose(Q @ R @ S.conj().T, H), R.diagonal().real.round(12)
    (True, array([2., 2.]))

    One sweep of the iteration in half precision, on a stack:

    >>> igmd.gmd([H, H.T], init="qr", omega="am", sweeps=1, backend="f16").sweeps
    array([1, 1], dtype=uint32)
    """
    # A small matrix would notice the cost of locals().
    texts = [] if (
        method is None and init is None and omega is None and sweeps is None and tol is None and kernel is None
        and streams is None and rank_tol is None and diagonal is None and users is None and factors is None
        and backend is None and threads is None
    ) else as_texts(locals())
    arrays, _, rank, swept, overflows, status = _decompose(as_channels(H), texts, strict, None, out, near=near, along=along)
    # It would notice that of Gmd(...) too.
    gmd = tuple.__new__(Gmd, arrays)
    gmd.Q, gmd.R, gmd.S = arrays
    gmd.rank, gmd.sweeps, gmd.overflows, gmd.status = rank, swept, overflows, status
    return gmd


def gmd_from_svd(
    U: ArrayLike,
    s: ArrayLike,
    Vh: ArrayLike,
    *,
    method: Method | None = None,
    init: Init | None = None,
    omega: Omega | None = None,
    sweeps: int | None = None,
    tol: float | None = None,
    kernel: Kernel | None = None,
    streams: int | None = None,
    rank_tol: float | None = None,
    diagonal: ArrayLike | None = None,
    factors: Factors | None = None,
    threads: int | None = None,
    strict: bool = False,
) -> Gmd:
    """The GMD of H = U·diag(s)·Vh, from a full or thin SVD as returned by `numpy.linalg.svd`.

    Parameters
    ----------
    U : (…, N, N) or (…, N, K) array_like
        The left singular vectors, as columns.
    s : (…, K) array_like
        The singular values, in any order. The backend is f32 if `s` is float32, and f64 otherwise.
    Vh : (…, M, M) or (…, K, M) array_like
        The right singular vectors, conjugated, as rows.
    method, init, omega, sweeps, tol, kernel, streams, rank_tol, diagonal, factors, threads, strict
        As in `gmd`. Here "auto" means "paired", which gives the lowest BER with V-BLAST.

    Returns
    -------
    Gmd
        As from `gmd`, with K columns in each factor. R is real. Q and S are orthonormal to the same
        accuracy as U and Vh.

    Examples
    --------
    >>> import igmd, numpy as np
    >>> H = np.array([[4, 1j], [0, 1]])
    >>> Q, R, S = igmd.gmd_from_svd(*np.linalg.svd(H))
    >>> np.allclose(Q @ R @ S.conj().T, H), R.diagonal().round(12)
    (True, array([2., 2.]))
    """
    texts = dict(as_texts(locals()))
    if texts.get("method", "auto") == "auto" and texts.keys().isdisjoint(("init", "omega", "sweeps", "tol")):
        texts["method"] = "paired"
    sigma, vectors = _native.with_default_floats(lambda: as_svd(U, s, Vh))
    (Q, R, S), _, *counts = _decompose(sigma, list(texts.items()), strict, vectors=vectors)
    # These are the unused singular vectors.
    for factor in (Q, S):
        factor.swapaxes(-1, -2)[np.arange(factor.shape[-1]) >= counts[0][..., None]] = 0
    return Gmd(Q, R, S, *counts)


def ucd(
    H: ArrayLike,
    snr_db: SupportsFloat | ArrayLike,
    *,
    streams: int | None = None,
    equal_power: bool = False,
    method: Method | None = None,
    init: Init | None = None,
    omega: Omega | None = None,
    sweeps: int | None = None,
    tol: float | None = None,
    kernel: Kernel | None = None,
    rank_tol: float | None = None,
    diagonal: ArrayLike | None = None,
    users: Sequence[int] | None = None,
    near: ArrayLike | None = None,
    along: int | None = None,
    factors: Factors | None = None,
    backend: str | None = None,
    threads: int | None = None,
    out: Out | None = None,
    strict: bool = False,
) -> Ucd:
    """The uniform channel decomposition: streams of equal SINR, whose rates sum to the capacity.

    Parameters
    ----------
    H : (…, N, M) array_like
        Channels from M transmit to N receive antennas. H is not normalised.
    snr_db : float or (…) array_like
        The ratio of the total transmit power to the noise power at one receive antenna, in dB. An array
        is broadcast to H's leading axes. A NaN in the array makes only its own matrix fail.
    streams : int, default min(N, M)
        The number of streams to transmit. It may exceed the rank and the number of antennas.
    equal_power : bool, default False
        If True, each eigenmode in use gets the same power, instead of water-filling.
    method, init, omega, sweeps, tol, kernel, rank_tol, diagonal, factors, backend, threads, strict
        As in `gmd`, with W in place of Q and F in place of S. Here "auto" means "paired", except with
        `near` and `along`. With the iteration or a prescribed diagonal, the SINRs of the streams can differ.
        The CORDIC backend does not support the UCD.
    users : list of int, optional
        As in `gmd`. W is then block diagonal, and the streams of each user have equal SINR. The
        transmitter must cancel the interference above R's diagonal.
    near, along
        As in `gmd`, with F in place of S. SINRs ρ below 1 can then have relative differences of a few ε/ρ.
    out : tuple of three arrays, optional
        Arrays to write F, W and R into, as in `gmd`.

    Returns
    -------
    Ucd
        A named tuple ``F, W, sinr, R``, with the attributes ``rank``, ``sweeps`` and ``status``.

    Warns
    -----
    RuntimeWarning
        As in `gmd`. Also if rounding may make ``sinr`` wrong by more than 1 dB.

    Examples
    --------
    >>> import igmd
    >>> u = igmd.ucd([[4, 0], [0, 2]], snr_db=0, equal_power=True)
    >>> u.F.shape, ((1 + u.sinr) ** 2).round(9)  # (1 + 16/2)·(1 + 4/2)
    ((2, 2), array([27., 27.]))
    """
    texts = as_texts({**locals(), "snr_db": None, "equal_power": None if equal_power is False else equal_power})
    h = as_channels(H)
    snr = as_snr(snr_db, h.shape[:-2])
    texts += as_texts({"snr_db": snr_db}, "snr_db") if snr is None else [("snr_db", "0")]
    (W, R, F), sinr, rank, swept, _, status = _decompose(h, texts, strict, snr, out, near=near, along=along)
    return Ucd(F, W, sinr, R, rank, swept, status)


def _decompose(
    h: NDArray[Any],
    texts: list[tuple[str, str]],
    strict: bool,
    snr_db: float | NDArray[Any] | None = None,
    out: Out | None = None,
    vectors: Sequence[NDArray[Any]] = (),
    near: Any = None,
    along: int | None = None,
) -> tuple[list[NDArray[Any]], Any, Any, Any, Any, Any]:
    if along is not None:
        if near is not None:
            raise ValueError("give either near or along, not both")
        along = as_axis(along, h)
    elif near is not None:
        near, h = as_near(near, h)
    if out is None:
        arrays, findings = _native.decompose(h, texts, snr_db, None, vectors, near, along)
    else:
        is_ucd = "snr_db" in dict(texts)
        given = as_out(out, "F, W and R" if is_ucd else "Q, R and S", [h] if near is None else [h, near])
        given = given[1:] + given[:1] if is_ucd else given
        arrays, findings = _native.decompose(h, texts, snr_db, given, vectors, near, along)
        for place, lent in enumerate(given):
            if lent:
                if arrays[0][place] is not None:
                    np.copyto(lent[0], arrays[0][place])
                arrays[0][place] = lent[0]
    if findings:
        _report(*findings, arrays[-1], strict)
    return arrays


def _report(failed: _Finding | None, doubted: list[_Finding], overflowed: int, status: Any, strict: bool) -> None:
    if failed:
        what = f"cannot decompose {_described(failed, status)}"
        if strict:
            raise np.linalg.LinAlgError(what)
        warnings.warn(f"{what} (its factors are zero; see .status)", RuntimeWarning, stacklevel=4)
    for doubt in doubted:
        warnings.warn(f"in {_described(doubt, status)}", RuntimeWarning, stacklevel=4)
    if overflowed:
        what = f"{overflowed} of {status.size} matrices overflowed a word (see .overflows)"
        warnings.warn(what, RuntimeWarning, stacklevel=4)


def _described(finding: _Finding, status: NDArray[Any]) -> str:
    count, first, cause = finding
    if not status.ndim:
        return f"H: {cause}"
    index = ", ".join(map(str, np.unravel_index(first, status.shape)))
    return f"{count} of {status.size} matrices, the first being H[{index}]: {cause}"
