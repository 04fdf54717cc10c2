"""Studies of a user's channels. Each returns the columns of the command's CSV file."""

import warnings
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import ExactMethod, Init, Kernel, Method, Omega, as_channels, as_texts
from ._columns import BerColumns, Columns
from ._progress import progress_line


def compare(
    H: ArrayLike,
    *,
    backend: str | Sequence[str] = ("bf16", "f16", "f32", "f64"),
    method: Method | Sequence[Method] | None = None,
    init: Init | Sequence[Init] | None = None,
    omega: Omega | Sequence[Omega] | None = None,
    sweeps: ArrayLike | None = None,
    tol: float | None = None,
    kernel: Kernel | Sequence[Kernel] | None = None,
    streams: int | None = None,
    rank_tol: float | None = None,
    snr_db: float | None = None,
    equal_power: bool = False,
    channels: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Columns:
    """The accuracy, the run time and the hardware cost of each method in each backend (number format).

    Parameters
    ----------
    H : (…, N, M) array_like
        The channels.
    backend : str or list of str
        The backends, named as in `gmd`. To measure "dd" the package must be built with mp.
    method, init, omega, sweeps, kernel
        As in `gmd`, or lists of such values. Every combination is run, up to 200 of them.
    tol, streams, rank_tol, threads
        As in `gmd`. Times are for one thread.
    snr_db, equal_power
        As in `ucd`. With `snr_db`, the UCD is studied in place of the GMD.
    channels : int, optional
        The number of channels to use, evenly spaced over H. The default is at most 5,000, and fewer for
        matrices larger than 7×7.
    progress : bool, optional
        As in `ber`.

    Returns
    -------
    dict of arrays
        A row for each backend and method, for ``pandas.DataFrame``: backend, method, ns_per_matrix,
        residual_median, residual_max, orthogonality_max, spread_max, sigma_error_max, failed,
        lost_rank, digits, matrices, timed_matrices, isa, adder_bits, gain_spread_median,
        gain_spread_max, init, omega, sweeps and kernel. The gain spread is max/min − 1 of the gains
        that the streams get on the true H. adder_bits is the hardware cost in the model of `design`.

    Examples
    --------
    >>> import igmd, numpy as np
    >>> H = np.random.default_rng(0).normal(size=(100, 4, 4))
    >>> igmd.compare(H, backend=["f16", "f32"], sweeps=[2, 32])["gain_spread_median"] < 1e-5
    array([False, False, False,  True])
    """
    return _study("compare", H, as_texts(locals(), "backend"), progress)[0]


def ber(
    H: ArrayLike,
    *,
    snr_db: ArrayLike = (0, 4, 8, 12, 16, 20, 24, 28),
    schemes: str | Sequence[str] = ("igmd-thp", "gmd-thp"),
    backend: str | Sequence[str] = "f64",
    qam: int = 16,
    vectors: int = 16,
    target_ber: float | None = None,
    code_rate: float | None = None,
    cancel: Literal["hard", "ideal"] = "hard",
    csi_error: float | None = None,
    users: Sequence[int] | None = None,
    equal_power: bool = False,
    method: ExactMethod | None = None,
    init: str | Sequence[str] | None = None,
    omega: str | Sequence[str] | None = None,
    sweeps: ArrayLike | None = None,
    kernel: Kernel | None = None,
    streams: int | None = None,
    rank_tol: float | None = None,
    normalize: Literal["all", "each", "none"] = "all",
    channels: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> BerColumns:
    """The simulated bit error rate (BER), or coded rate, of links with and without the decomposition.

    Parameters
    ----------
    H : (…, N, M) array_like
        The channels. A matrix that contains NaN or infinity is skipped, with a warning.
    snr_db : array_like
        The ratio of the total transmit power to the noise power at one antenna, from −100 to 400 dB.
    schemes : str or list of str
        Any of "igmd-thp", "gmd-thp", "gmd-vblast", "gmd-linear", "ucd-thp" and "ucd-vblast", or the
        baselines "svd-linear", "svd-loaded" (with bit loading), "mmse-linear" and "mmse-vblast" (both
        without a precoder), "zf-linear" (channel inversion) and "rzf-linear" (regularised zero-forcing).
    backend : str or list of str
        The number format of the decomposition, named as in `gmd`. The link itself is simulated in f64.
    qam : {4, 16, 64, 256, 1024, 4096}
        The order of the constellation.
    vectors : int
        The number of symbol vectors to send over each channel.
    target_ber : float, default 0.001
        The summary gives the SNR at which each link reaches this BER.
    code_rate : float, optional
        The rate of a long binary code, between 0 and 1, as the target instead of `target_ber`. This adds
        the column gmi (generalised mutual information): the bits per channel use that such a code can reach.
    cancel : {"hard", "ideal"}
        What V-BLAST feeds back. "hard" is its own decisions. "ideal" is the true symbols, as if each stream
        had its own codeword that is decoded first. With `code_rate` and one user, "ideal" adds the weakest
        stream's weakest_gmi. The summary's weakest_needed_snr_db is the SNR for one code rate on all streams.
    csi_error : float, optional
        The power of the error in the transmitter's estimate of H, in dB relative to H's mean power.
    users : list of int, optional
        The number of receive antennas of each user, for the THP schemes, "zf-linear" and "rzf-linear".
        This adds the column weakest_ber, and with `code_rate` also weakest_gmi.
    equal_power : bool
        If True, the UCD schemes use equal power instead of water-filling.
    method : {"auto", "direct", "balance", "svd", "paired"}, optional
        The exact method of the GMD and UCD schemes. The default is "paired", but "auto" for
        "gmd-thp" and in CORDIC.
    init, omega, sweeps : one value or a list, optional
        "igmd-thp" runs with every combination of these. The defaults are all initialisations; the rules
        "am", "gm" and "hm"; and 0, 1, 2 and 4 sweeps.
    kernel, streams, rank_tol, threads
        As in `gmd`.
    normalize : {"all", "each", "none"}
        How to scale H so that its entries have unit mean power. "all" applies one gain to all matrices,
        and "each" scales each matrix separately. With "none", H keeps its path loss.
    channels : int, default all
        The number of channels to use, evenly spaced over H.
    seed : int
        The seed for the random bits and the noise, which are the same for every row.
    progress : bool, optional
        Whether a long run shows its progress on standard error. By default, progress is shown on a
        terminal and in a notebook.

    Returns
    -------
    dict of arrays
        A row for each link and SNR, for ``pandas.DataFrame``: scheme, init, omega, sweeps, snr_db,
        ber, bits, errors, ci_low and ci_high (a 95% confidence interval), backend, and with `code_rate` gmi.
        The attribute ``summary`` has a row for each link, the best first: scheme, init, omega, sweeps,
        backend, needed_snr_db and note. If the needed SNR lies outside the range of `snr_db`,
        needed_snr_db is NaN and note says so.

    Examples
    --------
    >>> import igmd, numpy as np
    >>> H = np.random.default_rng(0).normal(size=(200, 4, 4, 2)) @ [1, 1j]
    >>> rows = igmd.ber(H, snr_db=16, schemes=["gmd-thp", "ucd-thp"])
    >>> str(rows["scheme"][rows["ber"].argmin()])
    'ucd-thp'

    With a code of rate ½, the SVD with bit loading needs less SNR:

    >>> igmd.ber(H, schemes=["gmd-thp", "svd-loaded"], code_rate=0.5).summary["scheme"].tolist()
    ['svd-loaded', 'gmd-thp']
    """
    rows, summary = _study("ber", H, as_texts(locals(), "snr_db", "backend", "normalize"), progress)
    columns = BerColumns(rows)
    columns.summary = summary
    return columns


def rate(
    H: ArrayLike,
    *,
    snr_db: ArrayLike = (-10, -5, 0, 5, 10, 15, 20, 25, 30),
    backend: str | Sequence[str] = "f64",
    users: Sequence[int] | None = None,
    equal_power: bool = False,
    init: str | Sequence[str] | None = None,
    omega: str | Sequence[str] = "gm",
    sweeps: ArrayLike = (1, 4),
    kernel: Kernel | None = None,
    streams: int | None = None,
    rank_tol: float | None = None,
    normalize: Literal["all", "each", "none"] = "all",
    channels: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Columns:
    """The mean achievable rates of the UCD, the exact GMD and the iterative GMD, and the capacity.

    Parameters
    ----------
    H, snr_db, backend, equal_power, init, omega, sweeps, kernel, streams, rank_tol
        As in `ber`, but the default `init` is "interleaved-svd".
    users : list of int, optional
        As in `ber`. This adds the schemes "zf-linear" and "rzf-linear", and the column weakest_bits_per_use.
    normalize, channels, threads, progress
        As in `ber`.

    Returns
    -------
    dict of arrays
        A row for each scheme and SNR, for ``pandas.DataFrame``: scheme, snr_db, bits_per_use (the same
        rate on all streams), adaptive_bits_per_use (a separate rate for each stream), init, omega, sweeps
        and backend.

    Examples
    --------
    >>> import igmd, numpy as np
    >>> rows = igmd.rate(np.random.default_rng(0).normal(size=(100, 4, 4)), snr_db=10)
    >>> bits = dict(zip(rows["scheme"], rows["bits_per_use"]))
    >>> np.allclose(bits["ucd"], bits["capacity"]), bool(bits["gmd"] < bits["ucd"])
    (True, True)
    """
    return _study("rate", H, as_texts(locals(), "snr_db", "backend", "normalize"), progress)[0]


def design(
    H: ArrayLike,
    *,
    target_ber: float | None = None,
    code_rate: float | None = None,
    max_loss: float = 0.2,
    qam: int = 16,
    init: str | Sequence[str] | None = None,
    omega: str | Sequence[str] | None = None,
    streams: int | None = None,
    normalize: Literal["all", "each", "none"] = "all",
    channels: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> Columns:
    """The cheapest float format and CORDIC design with which a THP link reaches a target BER or code rate.

    The search simulates about 200 designs, which takes a minute or two.

    Parameters
    ----------
    H : (…, N, M) array_like
        The channels. The search needs hundreds of channels to tell designs apart.
    target_ber : float, default 0.001
        The bit error rate to reach, from 1e-9 to 0.2.
    code_rate : float, optional
        The rate of a long binary code that the link must support, as the target instead of `target_ber`.
    max_loss : float
        The allowed SNR loss relative to the exact GMD in f64, from 0.01 to 10 dB.
    init, omega : one value or a list, optional
        The initialisations and rules to try. The default is all of them, except the initialisation "svd".
    channels : int, optional
        The number of channels to use, evenly spaced over H. For 7×7 matrices the default is at most 10,000.
    qam, streams, normalize, seed, threads, progress
        As in `ber`.

    Returns
    -------
    dict of arrays
        A row for each design that was tried, for ``pandas.DataFrame``: family, backend, method, sweeps,
        snr_db, loss_db, loss_ci_db, meets, the cost columns (adder_bits to critical_path), retried, answer,
        failed_share, error_floor and error_floor_bound. In each family (float and CORDIC), ``answer`` marks
        the cheapest design with an exact method and the cheapest with the iteration. ``error_floor`` is
        the BER without noise.

    Examples
    --------
    >>> import igmd, numpy as np
    >>> H = np.random.default_rng(0).normal(size=(400, 2, 2, 2)) @ [1, 1j]
    >>> rows = igmd.design(H, target_ber=0.02, max_loss=0.5, init="qr", omega="gm")
    >>> rows["family"][rows["answer"]].tolist()
    ['float', 'float', 'cordic', 'cordic']
    """
    return _study("design", H, as_texts(locals(), "normalize"), progress)[0]


def _study(name: str, h: ArrayLike, texts: list[tuple[str, str]], progress: bool | None) -> list[Columns]:
    heard: list[str] = []
    try:
        with progress_line(progress) as show:
            tables = _native.study(name, as_channels(h), texts, heard.append, show)
    finally:
        for warning in heard:
            warnings.warn(warning, RuntimeWarning, stacklevel=3)
    return [
        Columns((name, np.array([row[place] for row in rows])) for place, name in enumerate(names.split(",")))
        for names, rows in tables
    ]
