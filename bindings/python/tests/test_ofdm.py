import runpy
from pathlib import Path

import numpy as np
import pytest

import igmd

H = np.random.default_rng(0).normal(size=(3, 9, 40, 3, 4, 2)) @ [1, 1j]
EXAMPLE = runpy.run_path(Path(__file__).parents[1] / "ofdm_example.py")


def precoders(h, snr_db=None, **options):
    return igmd.gmd(h, **options).S if snr_db is None else igmd.ucd(h, snr_db, **options).F


@pytest.mark.parametrize("axis", [0, 1, 2, -3, -5])
@pytest.mark.parametrize("options", [{}, {"snr_db": 10}, {"backend": "f16"}, {"streams": 2, "sweeps": 1}])
def test_along_is_a_chain_of_near(axis, options):
    h, s = (np.moveaxis(x, axis, 0) for x in (H, precoders(H, along=axis, **options)))
    assert np.array_equal(precoders(h[1:], near=s[:-1], **options), s[1:])
    assert np.array_equal(precoders(h, along=0, threads=3, **options), s)


def test_each_matrix_of_a_chain_has_its_own_snr():
    snr_db = np.linspace(0, 30, 40)
    f = igmd.ucd(H, snr_db, along=2)
    assert np.allclose(f.sinr, igmd.ucd(H, snr_db).sinr, rtol=1e-12)


def test_near_broadcasts_and_keeps_the_types():
    one = igmd.gmd(H[0, 0, 0]).S
    assert np.array_equal(igmd.gmd(H, near=one).S, igmd.gmd(H, near=np.tile(one, (3, 9, 40, 1, 1))).S)
    for h, near, dtype in [(H.real, np.eye(4, 3, dtype=int), "d"), (H.real, one, "D"), (H.astype("F"), one, "F")]:
        q, r, s = igmd.gmd(h, near=near)
        assert s.dtype == dtype and np.allclose(q @ r @ s.conj().swapaxes(-1, -2), h, atol=1e-5)


def test_the_last_precoders_may_be_overwritten():
    s = igmd.gmd(H[0]).S
    expected = igmd.gmd(H[1], near=s).S
    assert igmd.gmd(H[1], near=s, out=(None, None, s)).S is s and np.array_equal(s, expected)


def test_a_nan_in_near_fails_its_matrix_alone():
    s = igmd.gmd(H[0, 0]).S
    s[7, 1, 1] = np.nan
    with pytest.warns(RuntimeWarning, match="`near` holds NaN"):
        assert np.flatnonzero(igmd.gmd(H[0, 0], near=s, strict=False).status == igmd.Status.NON_FINITE).tolist() == [7]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        *(({"along": axis}, "other than the last two") for axis in (3, 4, 5, -1, -2, -6, True, (0, 1), "0", 1.0, np.arange(2))),
        ({"near": np.ones((3, 4))}, "a row for each column of H"),
        ({"near": np.ones((2, 4, 3))}, "does not broadcast"),
        ({"near": np.ones(4)}, "near has the shape"),
        ({"near": np.ones((4, 3)), "along": 0}, "not both"),
        ({"along": 0, "method": "svd"}, "choose their own precoder"),
        ({"along": 0, "diagonal": [1, 2, 1]}, "cannot be prescribed"),
        ({"along": 0, "users": [2, 1]}, "one user"),
        ({"along": 0, "backend": "cordic:16"}, "CORDIC"),
    ],
)
def test_what_has_no_meaning_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        igmd.gmd(H, **options)


@pytest.mark.parametrize("options", [{"along": 1}, {"along": 1, "sweeps": 1}])
@pytest.mark.parametrize(("size", "fewest"), [(4, 8), (8, 9)])
def test_an_sinr_of_few_bits_is_within_a_decibel_or_gives_a_warning(size, fewest, options):
    h = np.random.default_rng(1).normal(size=(4, 100, size, size, 2)) @ [1, 1j] / size
    f, w, sinr, _ = igmd.ucd(h, 0, backend=f"e6m{fewest}", **options)
    power = abs(w.conj().swapaxes(-1, -2) @ h @ f) ** 2
    true = np.diagonal(power, 0, -2, -1) / (np.tril(power, -1).sum(-1) + (abs(w) ** 2).sum(-2))
    assert (sinr / true).max() < 10**0.1
    h[0, 5], h[1] = 0, h[1].real
    with pytest.warns(RuntimeWarning, match="399 of 400 matrices.*1 dB"):
        igmd.ucd(h, 0, backend=f"e6m{fewest - 1}", **options)
    igmd.ucd(h, 0, backend=f"e6m{fewest - 1}")


def test_an_empty_axis_gives_no_results():
    assert [igmd.gmd(H[:, :0], along=axis).S.shape for axis in (0, 1)] == [(3, 0, 40, 4, 3)] * 2


def test_the_examples_code_corrects_errors():
    random = np.random.default_rng(0)
    bits = random.integers(0, 2, (20, 246))
    soft = 1.0 - 2 * EXAMPLE["encode"](bits)
    soft[:, ::40] *= -1
    assert np.array_equal(EXAMPLE["decode"](soft), bits)


def test_the_example_loses_fewest_packets_along_the_subcarriers():
    errors = {name: EXAMPLE["packet_errors"](name, True, [26], 60)[0] for name in ("paired", "along", "SVD")}
    assert errors["along"] < 0.1 < errors["SVD"] and errors["paired"] > 0.3


def test_a_chain_is_smooth():
    h = EXAMPLE["channels"](np.random.default_rng(0), 100)
    rough = [EXAMPLE["roughness_db"](h @ igmd.gmd(h, **it).S) for it in ({"method": "paired"}, {"along": 1})]
    assert rough[0] > -28 and rough[1] < -40
