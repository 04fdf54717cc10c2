import io
import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import igmd


def test_compare_measures_what_gmd_computes(channels):
    h = channels(60, 3, 3)
    rows = pd.DataFrame(igmd.compare(h, backend="f16", sweeps=2))
    q, r, s = igmd.gmd(h, backend="f16", sweeps=2)
    residuals = np.linalg.norm(q @ r @ s.conj().swapaxes(1, 2) - h, axis=(1, 2)) / np.linalg.norm(h, axis=(1, 2))
    assert rows.residual_max.item() == pytest.approx(residuals.max(), rel=1e-9)
    gains = abs(np.diagonal(q.conj().swapaxes(1, 2) @ h @ s, axis1=1, axis2=2))
    assert rows.gain_spread_max.item() == pytest.approx((gains.max(1) / gains.min(1) - 1).max(), rel=1e-9)
    assert (rows.method.item(), rows.matrices.item()) == ("igmd interleaved-svd gm sweeps=2", 60)


def test_compare_takes_lists_and_the_ucd(channels):
    h = 1e-3 * channels(21, 3, 3)
    rows = pd.DataFrame(igmd.compare(h, backend="f32", omega=["am", "gm"], sweeps=range(1, 3), snr_db=70))
    assert rows[["omega", "sweeps"]].values.tolist() == [["am", 1], ["am", 2], ["gm", 1], ["gm", 2]]
    ucd = igmd.ucd(h, 70, omega="gm", sweeps=2)
    gains = ucd.sinr / np.sqrt(1 + ucd.sinr)
    assert rows.gain_spread_median[3] == pytest.approx(np.median(gains.max(1) / gains.min(1) - 1), rel=1e-3)
    with pytest.raises(ValueError, match="up to 200 combinations"):
        igmd.compare(h, sweeps=range(100_000))


def test_rate_gives_the_capacity_of_normalised_channels(channels):
    h = channels(50, 4, 2)
    rows = pd.DataFrame(igmd.rate(1e-6 * h, snr_db=np.arange(0, 11, 10))).set_index("scheme")
    sigma = np.linalg.svd(h / np.sqrt(np.mean(abs(h) ** 2)), compute_uv=False)
    expected = [np.log2(1 + sigma**2 * snr / 2).sum(axis=-1).mean() for snr in (1, 10)]
    assert rows.bits_per_use["capacity-equal-power"].tolist() == pytest.approx(expected, rel=1e-12)
    assert rows.sweeps["igmd"].tolist() == [1, 1, 4, 4] and rows.sweeps["gmd"].isna().all()


def test_ber_warns_and_is_the_same_on_any_threads(channels):
    h = channels(300, 2, 2)
    h[5] = np.nan
    with pytest.warns(RuntimeWarning, match="skipped 1 matrix") as caught:
        one, many = (pd.DataFrame(igmd.ber(h, snr_db=10, sweeps=range(2), threads=count)) for count in (1, 3))
    assert caught[0].filename == __file__
    assert one.equals(many) and len(one) == 4 * 3 * 2 + 1
    assert (one.bits == 299 * 16 * 2 * 4).all() and (one.ber == one.errors / one.bits).all()


@pytest.mark.parametrize(
    ("study", "options", "words"),
    [
        (igmd.compare, {"backend": []}, "f64, f32"),
        (igmd.compare, {"streams": 3}, "1 to 2"),
        (igmd.ber, {"schemes": "thp"}, "igmd-thp, gmd-thp"),
        (igmd.ber, {"schemes": "gmd-thp", "sweeps": 1}, "belong to igmd-thp"),
        (igmd.ber, {"qam": 8}, "4, 16, 64 or 256"),
        (igmd.ber, {"snr_db": None}, "-100 to 400"),
        (igmd.ber, {"vectors": 10**6}, "1 to 10000"),
        (igmd.ber, {"seed": -1}, "whole number"),
        (igmd.rate, {"normalize": "some"}, "all, each, none"),
        (igmd.ber, {"code_rate": 1}, "from 0.01 to 0.99"),
        (igmd.ber, {"code_rate": 0.5, "target_ber": 0.01}, "not both"),
        (igmd.ber, {"schemes": "mmse-linear", "streams": 3}, "1 to 2"),
        (igmd.design, {"code_rate": 0}, "from 0.01 to 0.99"),
        (igmd.rate, {"channels": 0}, "from 1"),
        (igmd.design, {"target_ber": 0}, "1e-9 to 0.2"),
        (igmd.design, {}, "too few"),
    ],
)
def test_bad_options(channels, study, options, words):
    with pytest.raises(ValueError, match=words):
        study(channels(5, 2, 2), **options)


@pytest.mark.parametrize("study", [igmd.compare, igmd.ber, igmd.rate, igmd.design])
@pytest.mark.parametrize(
    ("h", "words"),
    [
        (np.ones((0, 2, 2)), "holds 0 matrices"),
        (np.ones((3, 0, 2)), "no rows"),
        (np.ones((1, 5000)), "too large"),
        (np.full((3, 2, 2), np.nan), "no usable matrix|no backend could"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*failed, the first")
def test_bad_channels(study, h, words):
    with pytest.raises(ValueError, match=words):
        study(h, **({"backend": "f32"} if study is igmd.compare else {}))


def test_a_study_that_fails_gives_its_warnings_first(channels):
    h = channels(100, 2, 2)
    h[:20] = 0
    with pytest.warns(RuntimeWarning) as caught, pytest.raises(ValueError, match="nothing meets"):
        igmd.design(h)
    assert "20 matrices of zeros" in str(caught[0].message)


def test_the_rank_tolerance_allows_for_the_type_of_h(channels):
    h = (channels(50, 4, 1) @ channels(50, 1, 4)).astype(np.complex64)
    gmd_rate = lambda **options: igmd.rate(h, snr_db=30, **options)["bits_per_use"][3]
    with pytest.warns(RuntimeWarning, match=r"in 50 matrices.*rank tolerance of 4\.8e-7"):
        assert gmd_rate() == pytest.approx(gmd_rate(backend="f32"), rel=1e-5)
    assert gmd_rate(rank_tol=1e-15) < 1e-3 * gmd_rate(backend="f32")


def test_a_code_adds_gmi_and_ranks_the_links(channels):
    options = {"schemes": ["gmd-thp", "mmse-linear", "svd-loaded"], "snr_db": [4, 8, 10], "csi_error": -20}
    rows = pickle.loads(pickle.dumps(igmd.ber(channels(300, 4, 4), code_rate=0.5, **options)))
    assert list(pd.DataFrame(rows))[-2:] == ["backend", "gmi"]
    summary = pd.DataFrame(rows.summary)
    assert summary.scheme.tolist() == ["svd-loaded", "mmse-linear", "gmd-thp"]
    assert summary.needed_snr_db[0] == pytest.approx(7.3, abs=0.3)
    assert np.isnan(summary.needed_snr_db[2]) and summary.note[2] == "not reached at 10 dB"


def test_path_loss_counts_without_normalising(channels):
    h = channels(100, 2, 2)
    h /= np.sqrt(np.mean(abs(h) ** 2))
    options = {"schemes": ["ucd-thp", "mmse-vblast"], "code_rate": 0.5, "csi_error": -10}
    faint = igmd.ber(1e-5 * h, normalize="none", snr_db=110, **options)
    assert faint["gmi"] == pytest.approx(igmd.ber(h, snr_db=10, **options)["gmi"], abs=1e-3)


@pytest.mark.parametrize(("is_terminal", "progress", "is_shown"), [(1, None, 1), (0, None, 0), (1, False, 0), (0, True, 1)])
def test_progress_is_shown_on_a_terminal_or_if_asked_for(channels, monkeypatch, is_terminal, progress, is_shown):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setattr("igmd._progress._QUIET_SECONDS", 0)
    igmd.ber(channels(500, 4, 4), code_rate=0.5, sweeps=1, threads=1, progress=progress)
    text = stream.getvalue()
    assert text.startswith("\rsimulating f64: ") and text.endswith(" \r") if is_shown else not text


def test_users_add_their_columns(channels):
    h = channels(50, 4, 4)
    assert list(igmd.ber(h, users=[2, 2], code_rate=0.5, snr_db=10))[-3:] == ["gmi", "weakest_ber", "weakest_gmi"]
    rows = pd.DataFrame(igmd.rate(h, users=[3, 1], snr_db=10)).set_index("scheme")
    assert rows.bits_per_use["ucd"] == pytest.approx(rows.bits_per_use["capacity-equal-power"])
    assert rows.weakest_bits_per_use["zf-linear"] == pytest.approx(rows.bits_per_use["zf-linear"] / 4)


@pytest.mark.parametrize("gain_db", [-120, 80])
def test_design_finds_the_snr_behind_any_path_loss(channels, gain_db):
    h, options = channels(100, 2, 2), {"target_ber": 0.05, "max_loss": 1, "init": "qr", "omega": "gm", "normalize": "none"}
    plain, scaled = (igmd.design(gain * h, **options) for gain in (1, 10 ** (gain_db / 20)))
    assert scaled["snr_db"][scaled["answer"]] + gain_db == pytest.approx(plain["snr_db"][plain["answer"]], abs=1)


@pytest.mark.skipif("IGMD_TEST_DATA" not in os.environ, reason="needs IGMD_TEST_DATA")
def test_fewer_streams_serve_a_user_of_one_path():
    h = np.load(Path(os.environ["IGMD_TEST_DATA"]) / "faults/one_path_user.npy").astype(complex)
    h /= np.sqrt(np.mean(abs(h) ** 2))
    strongest = np.linalg.svd(h[:, :2])[0][..., :1]
    fewer = np.concatenate([strongest.conj().swapaxes(1, 2) @ h[:, :2], h[:, 2:]], axis=1)
    rows = igmd.rate(fewer, users=[1, 2], snr_db=20, normalize="none")
    assert rows["bits_per_use"][rows["scheme"] == "gmd"] == pytest.approx(22.207, abs=5e-4)


def test_columns_print_as_a_table():
    h = np.random.default_rng(0).normal(size=(200, 2, 2, 2)) @ [1, 1j]
    rows = igmd.ber(h, schemes=["gmd-thp", "svd-loaded"], snr_db=np.arange(40))
    header, *lines = (line.split() for line in repr(rows.summary).splitlines())
    assert header[:3] == ["scheme", "backend", "needed_snr_db"]
    assert [line[0] for line in lines] == rows.summary["scheme"].tolist()
    assert np.allclose([float(line[2]) for line in lines], rows.summary["needed_snr_db"], atol=0.01)
    assert len(str(rows).splitlines()) == 62 and str(rows).endswith("20 more rows")
    assert type(pickle.loads(pickle.dumps(rows.summary))) is dict
    assert pickle.loads(pickle.dumps(rows)).summary["scheme"].tolist() == rows.summary["scheme"].tolist()
    rows["mine"] = 1
    assert "'mine': 1" in repr(rows)


def test_channel_inversion_has_a_weakest_stream_too():
    h = np.random.default_rng(0).normal(size=(200, 2, 2, 2)) @ [1, 1j]
    summary = igmd.ber(h, schemes=["gmd-vblast", "zf-linear"], code_rate=0.5, cancel="ideal").summary
    assert np.all(summary["weakest_needed_snr_db"] >= summary["needed_snr_db"] - 0.01)
