import itertools
import pickle
import warnings
from collections import deque
from decimal import Decimal
from enum import Enum, IntEnum
from fractions import Fraction

import numpy as np
import pytest

import igmd

EPSILONS = {"f64": -52, "f32": -23, "f16": -10, "bf16": -7, "e8m15": -15, "dd": -52, "cordic:20": -18}


def adjoint(x):
    return x.conj().swapaxes(-1, -2)


def diagonals(r):
    return np.diagonal(r, axis1=-2, axis2=-1)


def assert_is_gmd(h, result, bound):
    q, r, s = (factor.astype(complex) for factor in result)
    norm = np.linalg.norm(h, axis=(-2, -1))
    assert np.all(np.linalg.norm(q @ r @ adjoint(s) - h, axis=(-2, -1)) <= bound * norm)
    for factor in (q, s):
        assert abs(adjoint(factor) @ factor - np.eye(r.shape[-1])).max() <= bound
    assert np.array_equal(r, np.triu(r))
    assert abs(diagonals(r) / r[..., :1, 0] - 1).max() <= bound


def assert_same(x, y):
    for name in x.__slots__:
        ours, theirs = getattr(x, name), getattr(y, name)
        assert (ours.dtype, ours.shape, ours.tobytes()) == (theirs.dtype, theirs.shape, theirs.tobytes()), name


@pytest.mark.parametrize("backend", EPSILONS)
@pytest.mark.parametrize("shape", [(1, 1), (4, 4), (5, 3), (2, 6)])
@pytest.mark.parametrize("is_real", [False, True])
def test_every_backend_meets_its_bound(channels, backend, shape, is_real):
    h = channels(3, 20, *shape) + 3 * np.eye(*shape)
    h = h.real if is_real else h
    result = igmd.gmd(h, backend=backend)
    assert_is_gmd(h, result, 10 * max(shape) * 2.0 ** EPSILONS[backend])
    assert np.array_equal(result.rank, np.full((3, 20), min(shape)))
    assert result.Q.flags.c_contiguous and result.Q.flags.owndata


METHODS = [{"method": name} for name in ("auto", "direct", "balance", "svd", "paired")] + [
    {"init": init, "omega": omega}
    for init, omega in itertools.product(("svd", "interleaved-svd", "qr", "vbqr"), ("am", "gm", "hm", "relaxed"))
]


@pytest.mark.parametrize("options", METHODS, ids=str)
@pytest.mark.parametrize("kernel", ["paper", "fused"])
def test_every_method_finds_the_mean_and_loses_nothing_in_real_factors(channels, options, kernel):
    h = channels(40, 5, 4).real
    result = igmd.gmd(h, kernel=kernel, **options)
    assert_is_gmd(h, result, 1e-13)
    assert np.allclose(result.R[:, 0, 0], np.linalg.svd(h, compute_uv=False).prod(axis=-1) ** 0.25, rtol=1e-12)
    for call in (igmd.gmd, lambda h, **options: igmd.ucd(h, 5, **options)):
        real, whole = (call(x, kernel=kernel, **options) for x in (h, h.astype(complex)))
        assert all(np.array_equal(x, y) and x.dtype == float for x, y in zip(real, whole, strict=True))


def test_each_option_has_its_effect():
    h = [[3, 1], [0, 1]]
    for omega, first in {"am": 2, "gm": np.sqrt(3), "hm": 1.5}.items():
        result = igmd.gmd(h, init="qr", omega=omega, sweeps=np.int8(1))
        assert result.sweeps == 1 and result.R[0, 0] == pytest.approx(first, rel=1e-15)
    assert igmd.gmd(h, init="qr", omega="am", tol=0.4).sweeps == 1
    assert igmd.gmd(h, streams=1).R == pytest.approx(np.linalg.norm(h, 2))
    assert [igmd.gmd(np.diag([1, 0.25]), rank_tol=tol).rank for tol in (np.nextafter(0.25, 0), 0.25)] == [2, 1]
    assert diagonals(igmd.gmd(np.diag([16, 1]), diagonal=np.array([1, 4])).R).tolist() == [2, 8]
    q, r, s = igmd.gmd(h, factors="rs")
    assert q.shape == (2, 0) and np.array_equal(s, igmd.gmd(h)[2]) and np.array_equal(r, igmd.gmd(h).R)


@pytest.mark.parametrize("scale", [1, 1e-20, 1e200])
def test_the_rank_is_found_at_any_scale(channels, scale):
    h = channels(200, 4, 2) @ channels(200, 2, 4)
    q, r, s = result = igmd.gmd(scale * h)
    assert np.all(result.rank == 2) and not r[:, 2:].any() and not q[..., 2:].any()
    assert_is_gmd(h, (q[..., :2], r[:, :2, :2] / scale, s[..., :2]), 40 * 2.0**-52)


def unaligned(h):
    return np.frombuffer(b"\0" + h.tobytes(), h.dtype, offset=1).reshape(h.shape)


def in_records(h):
    records = np.zeros(h.shape, [("h", h.dtype), ("other", h.real.dtype)])
    records["h"] = h
    return records["h"]


LAYOUTS = {
    "fortran": np.asfortranarray,
    "reversed": lambda h: h[::-1, :, ::-1, ::-1].copy()[::-1, :, ::-1, ::-1],
    "gaps": lambda h: np.repeat(h, 3, axis=-1)[..., ::3],
    "antennas first": lambda h: np.moveaxis(np.moveaxis(h, (2, 3), (0, 2)).copy(), (0, 2), (2, 3)),
    "swapped bytes": lambda h: h.astype(h.dtype.newbyteorder()),
    "unaligned": unaligned,
    "records": in_records,
    "list of arrays": list,
    "buffer": memoryview,
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("dtype", "fdFD")
def test_the_layout_changes_no_bit(channels, layout, dtype):
    h = channels(5, 9, 3, 4)
    h = (h if dtype.isupper() else h.real).astype(dtype)
    assert_same(igmd.gmd(LAYOUTS[layout](h)), igmd.gmd(h))


def test_broadcast_and_many_axes(channels):
    h = np.broadcast_to(channels(3, 1, 2, 2), (2,) + (1,) * 20 + (3, 40, 2, 2))
    assert_same(igmd.gmd(h), igmd.gmd(h.copy()))


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint64, ">i4", np.float16, np.longdouble, object])
def test_other_real_types_run_in_f64(dtype):
    h = np.array([[1.0, 1], [0, 1]])
    assert_same(igmd.gmd(h.astype(dtype)), igmd.gmd(h))


def test_other_array_likes():
    h = np.array([[0.5, 1j], [0, 1]])
    for other in (h.tolist(), h.astype(np.clongdouble), [[Fraction(1, 2), 1j], [0, 1]], np.ma.array(h)):
        assert_same(igmd.gmd(other), igmd.gmd(h))
    with pytest.raises(np.linalg.LinAlgError, match="NaN"):
        igmd.gmd(np.ma.masked_equal(h, 0), strict=True)


@pytest.mark.parametrize("dtype", ["i", "f", "D"])
def test_masks_count_at_any_depth(dtype):
    h = np.array([[2, 1], [0, 1]], dtype)
    masked = np.ma.masked_equal(h, 0)
    for stack in ([h, masked], (h, list(masked)), deque([h, masked]), [h, [[2, 1], [np.ma.masked, 1]]]):
        with pytest.warns(RuntimeWarning, match="1 of 2 matrices"):
            assert igmd.gmd(stack).status.tolist() == [0, igmd.Status.NON_FINITE]
    assert_same(igmd.gmd([np.ma.array(h)]), igmd.gmd([h]))


def test_options_take_what_the_hints_promise(channels):
    class Name(str, Enum):
        PAIRED = "paired"
        F32 = "f32"
        SCHEME = "gmd-thp"

    class Third:
        def __float__(self):
            return 1 / 3

    class Two:
        def __index__(self):
            return 2

    h = channels(30, 4, 4)
    expected = igmd.ucd(h, 1 / 3, streams=2, method="paired", backend="f32", equal_power=True, diagonal=[1, 1])
    for third, two in [(Third(), Two()), (Fraction(1, 3), Decimal(2)), (np.array(1 / 3), IntEnum("N", "a b").b)]:
        options = {"streams": two, "method": Name.PAIRED, "backend": Name.F32, "equal_power": np.True_}
        assert_same(igmd.ucd(h, third, diagonal=[third, third], **options), expected)
    rows = igmd.ber(h, snr_db=[Third(), Two(), 20], schemes=[Name.SCHEME], backend=(Name.F32, "f64"))
    assert rows["snr_db"].tolist() == [1 / 3, 2, 20] * 2 and rows["backend"].tolist() == ["f32"] * 3 + ["f64"] * 3


@pytest.mark.parametrize(
    ("dtype", "backend", "runs_in", "result"),
    [
        ("f", None, "f32", "f"),
        ("F", None, "f32", "F"),
        ("d", None, "f64", "d"),
        ("D", "f16", "f16", "D"),
        ("F", "e8m23", "e8m23", "F"),
        ("F", "f64", "f64", "D"),
        ("f", "cordic:25", "cordic:25", "F"),
        ("f", "cordic:26", "cordic:26", "D"),
    ],
)
def test_the_dtype_follows_the_input_unless_it_would_lose_bits(channels, dtype, backend, runs_in, result):
    h = channels(3, 3).real.astype(dtype)
    r = igmd.gmd(h, backend=backend).R
    assert r.dtype == np.dtype(result) and np.array_equal(r, igmd.gmd(h.astype(complex), backend=runs_in).R)


@pytest.mark.parametrize("leading", [(0,), (2, 0, 5)])
def test_empty_stacks(leading):
    h = np.zeros((*leading, 3, 2), np.complex64)
    result, u = igmd.gmd(h), igmd.ucd(h, 0, streams=4)
    assert [x.shape[len(leading) :] for x in (*result, result.status)] == [(3, 2), (2, 2), (2, 2), ()]
    assert u.sinr.shape == (*leading, 4) and u.F.dtype == h.dtype


@pytest.mark.parametrize("count", [1, 256, 257, 3000])
def test_neither_threads_nor_neighbours_change_a_result(channels, count):
    # Up to 256 of these run on the caller's thread.
    h = channels(count, 4, 4)
    result = igmd.gmd(h, threads=3)
    assert_same(result, igmd.gmd(h, threads=1))
    assert result.S[-1].tobytes() == igmd.gmd(h[-1]).S.tobytes()
    assert_same(pickle.loads(pickle.dumps(result)), result)


def test_a_bad_matrix_fails_alone(channels):
    h = channels(4, 500, 3, 3)
    expected = igmd.gmd(h, init="qr").R
    h[1, 7, 0, 0], h[3, 499], h[3, 0] = np.nan, 1, np.eye(3) * 1.5e308 * (1 + 1j)
    expected[1, 7] = expected[3, 499] = expected[3, 0] = 0
    message = r"3 of 2000 matrices, the first being H\[1, 7\]: the matrix holds NaN"
    with pytest.warns(RuntimeWarning, match=message) as caught:
        result = igmd.gmd(h, init="qr")
    assert [warning.filename for warning in caught] == [__file__]
    assert np.array_equal(result.R, expected)
    statuses = [igmd.Status.NON_FINITE, igmd.Status.OUT_OF_RANGE, igmd.Status.RANK_DEFICIENT]
    assert result.status[result.status != igmd.Status.DECOMPOSED].tolist() == statuses
    with pytest.raises(np.linalg.LinAlgError, match=message):
        igmd.gmd(h, init="qr", strict=True)


def test_the_other_warnings():
    with pytest.warns(RuntimeWarning, match="H: the diagonal is out of reach"):
        assert igmd.gmd(np.eye(2), diagonal=[1, 2]).status == igmd.Status.UNREACHABLE
    with pytest.warns(RuntimeWarning, match="noise"):
        assert igmd.ucd(np.eye(2), 8000).status == igmd.Status.SNR_OUT_OF_RANGE
    with pytest.warns(RuntimeWarning, match="1 of 2 matrices overflowed"):
        result = igmd.gmd([np.eye(2), 9 * np.eye(2)], backend="cordic:12:exponent=0")
    assert (result.overflows > 0).tolist() == [False, True]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "fast"}, "auto, direct, balance, svd, igmd"),
        ({"init": "QR"}, "svd, interleaved-svd, qr, vbqr"),
        ({"omega": np.mean}, "am, gm, hm, relaxed"),
        ({"kernel": 1}, "paper, fused"),
        ({"factors": "sq"}, "qrs, rs, qr, r"),
        ({"backend": np.float32}, "f64, f32, f16, bf16"),
        ({"backend": "e4m3"}, "5 to 11"),
        ({"backend": "\ud800"}, "surrogate"),
        ({"sweeps": -1}, "0 to 1000000"),
        ({"sweeps": 1.5}, "whole number"),
        ({"sweeps": 10**30}, "0 to 1000000"),
        ({"threads": 0}, "1 to 1024"),
        ({"streams": 3}, "1 to 2"),
        ({"tol": np.nan}, "finite"),
        ({"tol": 1j}, "real number"),
        ({"rank_tol": 1}, "below 1"),
        ({"diagonal": []}, "real number"),
        ({"diagonal": [[1], [1]]}, "2 axes"),
        ({"tol": np.ones(1000)}, "^.{,120}one real number is needed$"),
        ({"diagonal": [1, -1]}, "positive"),
        ({"diagonal": [1, 1], "sweeps": 1}, "exact method"),
        ({"method": "svd", "sweeps": 1}, "belong to"),
        ({"backend": "cordic:16", "method": "balance"}, "CORDIC"),
    ],
)
def test_bad_options_name_the_choices(options, words):
    with pytest.raises(ValueError, match=words):
        igmd.gmd(np.eye(2), **options)


@pytest.mark.parametrize(
    ("h", "error", "words"),
    [
        (None, ValueError, "N, M"),
        ([1, 2], ValueError, "N, M"),
        ([[]], ValueError, "no rows or no columns"),
        ([["1"]], TypeError, "numbers"),
        (np.ones((4097, 1)), ValueError, "too large"),
        (np.broadcast_to(1.0, (2**50, 4, 4)), MemoryError, "allocate"),
    ],
)
def test_bad_arrays(h, error, words):
    with pytest.raises(error, match=words):
        igmd.gmd(h)


@pytest.mark.parametrize("streams", [2, 3, 6])
@pytest.mark.parametrize("equal_power", [False, True])
def test_a_ucd_gives_the_sinr_that_it_reports(channels, streams, equal_power):
    h, noise = channels(50, 4, 3), 0.1
    f, w, sinr, r = igmd.ucd(h, 10, streams=streams, equal_power=equal_power)
    gains = abs(adjoint(w) @ h @ f) ** 2
    measured = diagonals(gains) / (np.tril(gains, -1).sum(axis=-1) + noise * (abs(w) ** 2).sum(axis=-2))
    assert np.allclose(measured, sinr[:, :1], rtol=1e-12) and np.allclose(measured, sinr, rtol=1e-12)
    assert np.allclose(adjoint(r) @ r, adjoint(h @ f) @ h @ f + noise * np.eye(streams))
    sigma = np.linalg.svd(h, compute_uv=False)[:, :streams]
    gain = np.log2(1 + sinr).sum(axis=-1) - np.log2(1 + sigma**2 / noise / sigma.shape[-1]).sum(axis=-1)
    assert abs(gain).max() < 1e-12 if equal_power else gain.min() > 0


@pytest.mark.parametrize("snr_db", [None, np.inf, [0, 10]])
def test_a_ucd_needs_one_snr(snr_db):
    with pytest.raises(ValueError, match=r"snr_db|SNR"):
        igmd.ucd(np.eye(2), snr_db)


@pytest.mark.parametrize("shape", [(1, 1), (6, 6), (3, 5, 3), (2, 2, 2, 6)])
@pytest.mark.parametrize("full_matrices", [False, True])
@pytest.mark.parametrize("dtype", "fdFD")
def test_a_given_svd_full_or_thin(channels, shape, full_matrices, dtype):
    h = channels(*shape)
    h = (h if dtype.isupper() else h.real).astype(dtype)
    result = igmd.gmd_from_svd(*np.linalg.svd(h, full_matrices=full_matrices))
    assert_is_gmd(h, result, 10 * max(shape[-2:]) * np.finfo(dtype).eps)
    assert [x.shape for x in result] == [x.shape for x in igmd.gmd(h)] and result.S.dtype == h.dtype


@pytest.mark.parametrize(("u", "s", "vh", "expected"), [("f", "f", "F", "ffF"), ("D", "f", "f", "Dff"), ("F", "d", "e", "Ddd")])
def test_a_given_svd_may_mix_types_and_need_not_be_orthonormal(u, s, vh, expected):
    parts = np.array([[1, 2], [3, 5], [0, 1]], u), np.array([1, 4], s), np.array([[2, 0], [1, 1]], vh)
    q, r, v = igmd.gmd_from_svd(*parts)
    assert q.dtype.char + r.dtype.char + v.dtype.char == expected
    assert np.allclose(q @ r @ v.conj().T, parts[0] * parts[1] @ parts[2], atol=1e-5) and np.allclose(r.diagonal(), 2)


def test_a_given_svd_is_paired_unless_told_otherwise(channels):
    h = channels(8, 8)
    svd = np.linalg.svd(h)
    for options, same in [({}, "paired"), ({"method": "auto"}, "paired"), ({"method": "svd"}, "svd")]:
        assert np.allclose(abs(igmd.gmd_from_svd(*svd, **options).R), abs(igmd.gmd(h, method=same).R))
    assert np.allclose(igmd.gmd_from_svd(*svd, sweeps=0, init="svd").R, np.diag(svd[1]))
    assert [x.shape for x in igmd.gmd_from_svd(*svd, streams=2, factors="rs")] == [(8, 0), (2, 2), (8, 2)]


def test_a_given_svd_of_low_rank_in_any_order_or_with_nan(channels):
    h = channels(3, 40, 2) @ channels(3, 2, 4)
    u, s, vh = np.linalg.svd(h, full_matrices=False)
    u, s, vh = u[..., ::-1], s[..., ::-1], vh[..., ::-1, :]
    s[0, 0], vh[2, 0, 0] = 30 * 2.0**-52 * s[0, 3], np.nan
    with pytest.warns(RuntimeWarning, match="1 of 3 matrices") as caught:
        q, r, v = result = igmd.gmd_from_svd(u, s, vh)
    assert result.rank.tolist() == [2, 2, 0] and not (q[2].any() or v[2].any()) and caught[0].filename == __file__
    assert_is_gmd(h[:2], (q[:2, :, :2], r[:2, :2, :2], v[:2, :, :2]), 1e-13)


@pytest.mark.parametrize(
    ("u", "s", "vh"),
    [
        ((3, 3), (3, 3), (3, 3)),
        ((3, 2), (3,), (3, 3)),
        ((4, 2), (2,), (4, 2)),
        ((2, 3, 3), (3,), (3, 3)),
        ((2, 3, 3), (2, 3), (4, 3, 3)),
        ((3,), (), (3,)),
        ((3, 3), (0,), (3, 3)),
    ],
)
def test_a_given_svd_must_fit_together(u, s, vh):
    with pytest.raises(ValueError, match="shapes"):
        igmd.gmd_from_svd(np.ones(u), np.ones(s), np.ones(vh))


@pytest.mark.parametrize("s", [[1, -1], [1, 1j]])
def test_singular_values_are_real_and_not_negative(s):
    with pytest.raises(ValueError, match="not negative"):
        igmd.gmd_from_svd(np.eye(2), s, np.eye(2))


@pytest.mark.parametrize(("dtype", "backend"), [("e", None), ("F", "f64"), ("D", "dd")])
def test_rounding_errors_that_pass_for_streams_give_a_warning(channels, dtype, backend):
    h = channels(300, 4, 4) + 4 * np.eye(4)
    h[[7, 290]] = channels(2, 4, 1).real @ channels(2, 1, 4).real
    h = (h if dtype.isupper() else h.real).astype(dtype)
    with pytest.warns(RuntimeWarning, match=r"2 of 300 matrices, the first being H\[7\]: .*`rank_tol`"):
        assert igmd.gmd(h, backend=backend).rank[7] == 4
    assert igmd.gmd(h, backend=backend, rank_tol=4 * np.finfo(dtype).eps).rank[7] == 1
    assert igmd.gmd(h, backend=backend, streams=1).rank[7] == 1


@pytest.mark.parametrize(("backend", "too_high"), [("bf16", 60), ("f16", 80), ("f32", 160), ("f64", 400)])
def test_an_sinr_is_within_a_decibel_or_gives_a_warning(channels, backend, too_high):
    h, were_told = channels(40, 4, 4), []
    for snr_db in np.linspace(0, too_high, 21):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            f, w, sinr, r = igmd.ucd(h, snr_db, backend=backend)
        were_told.append(any("1 dB" in str(warning.message) for warning in caught))
        if not caught:
            f, w, r, exact = (x.astype(np.clongdouble) for x in (f, w, r, h))
            gains = adjoint(w) @ exact @ f
            left = abs(gains - np.triu(r / diagonals(r)[..., None], 1)) ** 2 * (1 - np.eye(4))
            noise = 10 ** (-snr_db / 10) * (abs(w) ** 2).sum(axis=-2)
            assert abs(10 * np.log10(abs(diagonals(gains)) ** 2 / (left.sum(axis=-1) + noise) / sinr)).max() < 1
    assert not were_told[0] and were_told[-1] and were_told == sorted(were_told)


@pytest.mark.parametrize(("dtype", "backend"), [("D", None), ("F", None), ("D", "f16"), ("D", "e7m12"), ("D", "dd")])
@pytest.mark.parametrize("shape", [(3, 200), (3, 1), (200,), (1, 1)])
def test_each_matrix_has_its_own_snr(channels, dtype, backend, shape):
    h, snr_db = channels(3, 200, 3, 2).astype(dtype), np.resize([-7.5, 3, 12.25, 12.25], shape)
    result = igmd.ucd(h, snr_db, backend=backend)
    for value in np.unique(snr_db):
        alone, where = igmd.ucd(h, value, backend=backend), np.broadcast_to(snr_db, (3, 200)) == value
        assert all(x[where].tobytes() == y[where].tobytes() for x, y in zip(result, alone, strict=True))


def test_a_bad_snr_fails_alone_and_a_bad_shape_is_refused(channels):
    h, snr_db = channels(70, 2, 2), np.ma.masked_equal(np.arange(70), 0).astype(float)
    snr_db[[5, 69]] = np.nan, np.inf
    with pytest.warns(RuntimeWarning, match="3 of 70 matrices.*the SNR is NaN"):
        result = igmd.ucd(h, snr_db)
    assert np.flatnonzero(result.status).tolist() == [0, 5, 69] and not (result.sinr[5].any() or result.F[5].any())
    assert result.W[6].tobytes() == igmd.ucd(h[6], 6).W.tobytes()
    with pytest.warns(RuntimeWarning, match=r"1 of 2 matrices, the first being H\[1\].*1 dB"):
        igmd.ucd(h[:2], [10, 400])
    for bad in (np.ones(69), np.ones((2, 70)), np.ones(70, complex)):
        with pytest.raises(ValueError, match="snr_db"):
            igmd.ucd(h, bad)


OUT_LAYOUTS = {
    "by rows": lambda x: x,
    "matrices inmost": np.asfortranarray,
    "with gaps": lambda x: np.repeat(x, 2, axis=-1)[..., ::2],
    "reversed": lambda x: x[::-1, :, ::-1],
    "leading axes swapped": lambda x: x.swapaxes(0, 1).copy().swapaxes(0, 1),
}


@pytest.mark.parametrize("layout", OUT_LAYOUTS)
@pytest.mark.parametrize(("shape", "dtype"), [((3, 900, 4, 3), "F"), ((2, 3, 2, 2), "d"), ((2, 2, 65, 2), "D")])
@pytest.mark.parametrize("function", [igmd.gmd, lambda h, **options: igmd.ucd(h, 10, **options)])
def test_out_takes_the_factors_in_any_layout(channels, layout, shape, dtype, function):
    h = (channels(*shape).real if dtype == "d" else channels(*shape)).astype(dtype)
    expected = function(h)
    names = [name for name in expected._fields if name != "sinr"]
    out = tuple(OUT_LAYOUTS[layout](np.full_like(getattr(expected, name), 9)) for name in names)
    result = function(h, out=out, threads=2)
    assert all(getattr(result, name) is given for name, given in zip(names, out, strict=True))
    assert_same(result, expected)
    assert_same(function(h, out=(None, out[1], None)), expected)


def test_out_may_be_the_input_or_share_an_array(channels):
    h, joint = channels(50, 3, 3), np.empty((50, 3, 6), complex)
    expected = igmd.gmd(h)
    assert_same(igmd.gmd(h, out=(h, joint[..., :3], joint[..., 3:])), expected)


def test_an_out_that_does_not_fit_is_refused_and_left_alone():
    h, good = np.eye(2), np.full((2, 2), 9.0)
    for out, error, words in [
        (good, TypeError, "tuple of three"),
        ((good, [[0, 0], [0, 0]], None), TypeError, "NumPy arrays"),
        ((good, np.broadcast_to(0.0, (2, 2)), None), TypeError, "can be written"),
        ((good, good, None), ValueError, "overlap"),
        ((good, np.lib.stride_tricks.as_strided(np.zeros(3), (2, 2), (8, 8)), None), ValueError, "overlap"),
        ((good, np.zeros((2, 2), "f"), None), ValueError, "float32 array"),
        ((good, None, np.zeros((2, 3))), ValueError, r"shape \(2, 3\)"),
    ]:
        with pytest.raises(error, match=words):
            igmd.gmd(h, out=out)
    assert np.all(good == 9)


@pytest.mark.parametrize("backend", ["f64", "dd"])
def test_out_is_refused_exactly_if_it_overlaps_itself(backend):
    random = np.random.default_rng(0)
    h = random.standard_normal((2, 3, 2, 2))
    expected, refused = igmd.gmd(h, backend=backend).R, 0
    for _ in range(300):
        strides = 4 * random.integers(-60, 61, 4)
        out = np.lib.stride_tricks.as_strided(np.zeros(400)[200:], h.shape, strides)
        if np.diff(np.sort(strides @ np.indices(h.shape).reshape(4, -1))).min() < 8:
            refused += 1
            with pytest.raises(ValueError, match="overlap"):
                igmd.gmd(h, backend=backend, out=(None, out, None))
        else:
            assert np.array_equal(igmd.gmd(h, backend=backend, out=(None, out, None)).R, expected)
    assert 50 < refused < 280


@pytest.mark.parametrize("name", ["bfloat16", "float8_e4m3fn", "int4"])
def test_the_types_of_jax_are_read(name):
    h = np.array([[4.0, 1.0], [0.0, 1.0]])
    narrow = h.astype(getattr(pytest.importorskip("ml_dtypes"), name))
    for given in (narrow, np.ma.array(narrow)):
        assert np.array_equal(igmd.gmd(given, backend="bf16").R, igmd.gmd(h, backend="bf16").R)
    assert np.allclose(igmd.gmd_from_svd(np.eye(2), narrow[0], np.eye(2)).R.diagonal(), 2)


def test_the_rounding_of_bfloat16_is_doubted():
    h = np.outer([1, 0.3], [1, 0.7]).astype(pytest.importorskip("ml_dtypes").bfloat16)
    with pytest.warns(RuntimeWarning, match="rounding errors"):
        igmd.gmd(h)


def test_a_call_is_not_changed_by_those_before_it(channels):
    h = channels(17, 17)
    calls = [
        *(lambda x=x: igmd.gmd(x) for x in (h[:4, :4], h[:4, :4].astype("F"), h[:4, :4].real, h[:4, :3], h[1:, 1:], h)),
        *(lambda sweeps=sweeps: igmd.gmd(h[:4, :4], sweeps=sweeps) for sweeps in (1, 2)),
        *(lambda snr=snr: igmd.ucd(h[:4, :4], snr) for snr in (0, 10.5, np.float32(3))),
    ]
    expected = [call() for call in calls]
    assert [result.sweeps for result in expected[6:8]] == [1, 2]
    assert expected[8].sinr[0] < expected[10].sinr[0] < expected[9].sinr[0]
    for first, second in itertools.product(range(len(calls)), repeat=2):
        calls[first]()
        assert_same(calls[second](), expected[second])


def test_users_get_a_block_each(channels):
    h = channels(40, 5, 6)
    h[3, 4] = h[3, 0]
    with pytest.warns(RuntimeWarning, match=r"1 of 40.*H\[3\].*full rank"):
        q, r, s = result = igmd.gmd(h, users=[2, 2, 1], sweeps=1, omega="gm")
    good = result.status == 0
    assert result.status[3] == igmd.Status.RANK_DEFICIENT and np.allclose((q @ r @ adjoint(s))[good], h[good])
    assert not q[:, :2, 2:].any() and not q[:, 2:, :2].any() and np.allclose(r[:, 2, 2], r[:, 3, 3])
    sinr = igmd.ucd(h, np.arange(40), users=(2, 2, 1)).sinr
    capacity = np.linalg.slogdet(np.eye(5) + 10 ** (np.arange(40) / 10)[:, None, None] / 5 * h @ adjoint(h))[1]
    assert np.allclose(np.log1p(sinr).sum(axis=-1), capacity)
    for options, words in [({"users": [2, 2]}, "sum to the 5"), ({"users": [5, 0]}, "from 1"), ({"users": [5], "backend": "cordic:16"}, "one user")]:
        with pytest.raises(ValueError, match=words):
            igmd.gmd(h, **options)
