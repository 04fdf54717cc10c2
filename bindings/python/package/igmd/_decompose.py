"""The GMD and the UCD."""

import warnings
from collections.abc import Sequence
from typing import Any, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import Factors, Init, Kernel, Method, Omega, Out, as_channels, as_out, as_snr, as_svd, as_texts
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
        An exact method, or the iteration "igmd", which the next four options imply. "auto" is the
        fastest. For a V-BLAST receiver take "paired": its R passes fewer wrong decisions on, so the
        link has fewer bit errors.
    init : {"svd", "interleaved-svd", "qr", "vbqr"}, default "interleaved-svd"
        The start of the iteration. The last two need full rank, as does CORDIC's exact method.
    omega : {"am", "gm", "hm", "relaxed"}, default "gm"
        Its rule Ω.
    sweeps : int, optional
        Run exactly so many sweeps; with `tol`, at most so many.
    tol : float, default 2Kε
        Sweep until the spread of the diagonal, max/min − 1, is at most this.
    kernel : {"paper", "fused"}, optional
        How a stage finds its rotations: by default "paper" in the iteration, and else "fused".
    streams : int, default min(N, M)
        Keep only so many of the strongest streams.
    rank_tol : float, default max(N, M)·ε
        Count σ ≤ rank_tol·σ₁ as zero. With at most 16 bits of significand the default is ε.
    diagonal : array_like, optional
        Give R a diagonal in these ratios, one for each stream (the GTD).
    users : list of int, optional
        The receive antennas of each of several users, whose rows are stacked in H. Q is then block
        diagonal, and R's diagonal is level within each user. It needs N ≤ M and full row rank, and
        starts from the QR.
    factors : {"qrs", "rs", "qr", "r"}, default "qrs"
        The factors to compute: a transmitter needs "rs", and a receiver "qr".
    backend : str, optional
        The arithmetic: "f64", "f32", "f16", "bf16", a float such as "e6m9", "dd", "cordic:W", or
        "mp:BITS" if built with it. By default float32 and complex64 run in f32, and the rest in f64.
    threads : int, default as many as pay, up to one for each core
        The result does not depend on them.
    out : tuple of three arrays, optional
        Write Q, R and S to these, which may have any strides. Each must have its factor's shape and
        dtype, or be None.
    strict : bool, default False
        Raise if a matrix cannot be decomposed, rather than warn and give it a status and zeros.

    Returns
    -------
    Gmd
        It is a named tuple of ``Q, R, S``, and has ``rank``, ``sweeps``, ``overflows`` and ``status``. The
        factors are real if H is, except from CORDIC. They are in single precision if H is, unless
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
        If a matrix cannot be decomposed, or a word of CORDIC overflows. Also if the backend has more
        bits than H and takes H's rounding errors for streams: give `rank_tol` then.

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
    texts = as_texts(locals())
    arrays, _, rank, swept, overflows, status = _decompose(as_channels(H), texts, strict, None, out)
    # A small matrix would notice the cost of Gmd(...).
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
    """The GMD of H = U·diag(s)·Vh, from an SVD as `numpy.linalg.svd` gives it: full or thin.

    Parameters
    ----------
    U : (…, N, N) or (…, N, K) array_like
        The left singular vectors, as columns.
    s : (…, K) array_like
        The singular values, in any order. Those in float32 run in f32, and others in f64.
    Vh : (…, M, M) or (…, K, M) array_like
        The right singular vectors, conjugated, as rows.
    method, init, omega, sweeps, tol, kernel, streams, rank_tol, diagonal, factors, threads, strict
        As in `gmd`. Here "auto" means "paired", which gives V-BLAST the fewest bit errors.

    Returns
    -------
    Gmd
        As from `gmd`, with K columns in each factor. R is real. Q and S are as orthonormal as U and Vh.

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
    u, sigma, v = _native.with_default_floats(lambda: as_svd(U, s, Vh))
    (left, R, right), _, *counts = _decompose(sigma, list(texts.items()), strict)
    Q, S = _native.with_default_floats(lambda: (u @ left[..., : u.shape[-1], :], v @ right))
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
    factors: Factors | None = None,
    backend: str | None = None,
    threads: int | None = None,
    out: Out | None = None,
    strict: bool = False,
) -> Ucd:
    """The uniform channel decomposition: streams of one SINR, whose rates sum to the capacity.

    Parameters
    ----------
    H : (…, N, M) array_like
        Channels from M transmit to N receive antennas. They are not normalised.
    snr_db : float or (…) array_like
        The total transmit power over the noise power at one receive antenna, in dB. An array is
        broadcast to H's leading axes, and a NaN in it fails only its own matrix.
    streams : int, default min(N, M)
        The streams to send. They may be more than the rank, and more than the antennas.
    equal_power : bool, default False
        Give each singular value that is used the same power, in place of water-filling.
    method, init, omega, sweeps, tol, kernel, rank_tol, diagonal, factors, backend, threads, strict
        As in `gmd`, with W for Q and F for S. Here "auto" means "paired". An iteration or a
        prescribed diagonal leaves each stream its own SINR. CORDIC has no UCD.
    users : list of int, optional
        As in `gmd`. W is then block diagonal, each user has one SINR, and the transmitter must cancel
        the interference above R's diagonal.
    out : tuple of three arrays, optional
        Write F, W and R to these, as in `gmd`.

    Returns
    -------
    Ucd
        It is a named tuple of ``F, W, sinr, R``, and has ``rank``, ``sweeps`` and ``status``.

    Warns
    -----
    RuntimeWarning
        As `gmd` does, and if the SNR is so high that rounding may put ``sinr`` off by over 1 dB.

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
    (W, R, F), sinr, rank, swept, _, status = _decompose(h, texts, strict, snr, out)
    return Ucd(F, W, sinr, R, rank, swept, status)


def _decompose(
    h: NDArray[Any],
    texts: list[tuple[str, str]],
    strict: bool,
    snr_db: float | NDArray[Any] | None = None,
    out: Out | None = None,
) -> tuple[list[NDArray[Any]], Any, Any, Any, Any, Any]:
    if out is None:
        arrays, findings = _native.decompose(h, texts, snr_db, None)
    else:
        is_ucd = "snr_db" in dict(texts)
        given = as_out(out, "F, W and R" if is_ucd else "Q, R and S", h)
        given = given[1:] + given[:1] if is_ucd else given
        arrays, findings = _native.decompose(h, texts, snr_db, given)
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
