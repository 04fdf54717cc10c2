"""Rust, the command, Python, C and Octave agree to the last bit. scripts/test-bindings puts them on the PATH."""

import subprocess

import numpy as np
import pandas as pd
import pytest

import igmd

CASES = {
    "f64": {},
    "paired": {"method": "paired"},
    "gtd": {"diagonal": [1.1, 1, 1.05]},
    "ucd": {"snr_db": 7.3, "streams": 4},
    "f32": {"backend": "f32", "init": "vbqr", "omega": "hm", "sweeps": 4},
    "cordic": {"backend": "cordic:16"},
}
H = np.random.default_rng(0).normal(size=(400, 5, 3, 2)) @ [1, 1j]


def run(*words, given=None):
    return subprocess.run(words, input=given, stdout=subprocess.PIPE, check=True).stdout


def text(value):
    return ",".join(map(str, np.ravel(value)))


def in_turn(*factors):
    """Each matrix's factors one after another, each column by column."""
    columns = [factor.swapaxes(1, 2).reshape(len(factor), -1) for factor in factors]
    return np.hstack(columns).astype(complex).tobytes()


def from_python(options, _):
    if "snr_db" in options:
        u = igmd.ucd(H, **options)
        return in_turn(u.W, u.R, u.F)
    return in_turn(*igmd.gmd(H, **options))


def from_the_command(options, folder):
    np.save(folder / "h.npy", H)
    flags = [f"--{name.replace('snr_db', 'ucd')}={text(value)}" for name, value in options.items()]
    run("igmd", "decompose", folder / "h.npy", "-o", folder / "out.npz", *flags)
    with np.load(folder / "out.npz") as saved:
        return in_turn(*(saved[name] for name in ("WRF" if "snr_db" in options else "QRS")))


def from_c(options, _):
    return run("factors-c", " ".join(f"{name}={text(value)}" for name, value in options.items()), given=in_turn(H))


def from_octave(options, folder):
    (folder / "h").write_bytes(in_turn(H))
    pairs = "".join(f", {name!r}, {value!r}" for name, value in options.items()).replace(" 'snr_db',", "")
    call = "[S, Q, ~, R] = igmd.ucd" if "snr_db" in options else "[Q, R, S] = igmd.gmd"
    script = f"""
        parts = fread(fopen('{folder}/h'), [2, Inf], 'double');
        {call}(reshape(complex(parts(1, :), parts(2, :)), 5, 3, []){pairs});
        z = [reshape(Q, [], {len(H)}); reshape(R, [], {len(H)}); reshape(S, [], {len(H)})](:).';
        fwrite(fopen('{folder}/out', 'w'), [real(z); imag(z)], 'double');
        fclose('all');
    """
    run("octave-cli", "--norc", "--no-history", "--eval", script)
    return (folder / "out").read_bytes()


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("front_end", [from_python, from_the_command, from_c, from_octave])
def test_the_factors_are_those_of_rust(case, front_end, tmp_path):
    # One matrix at a time, Rust keeps the sign of a zero; a batch does not.
    expected = np.frombuffer(run("factors", case, given=in_turn(H))) + 0.0
    assert len(expected) > 2 * H.size and front_end(CASES[case], tmp_path) == expected.tobytes()


@pytest.mark.parametrize(
    ("study", "options"),
    [
        ("compare", {"backend": ["f16", "e8m12"], "method": "svd"}),
        ("ber", {}),
        ("ber", {"schemes": "ucd-thp", "equal_power": True, "normalize": "each", "channels": 99, "seed": 3}),
        ("ber", {"schemes": "gmd-vblast", "method": "direct"}),
        ("rate", {}),
        ("design", {"target_ber": 0.02, "init": "qr", "omega": "gm"}),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_study_gives_the_columns_of_the_command(study, options, tmp_path):
    np.save(tmp_path / "h.npy", H)
    flags = [f"--{name.replace('_', '-')}={text(value)}".removesuffix("=True") for name, value in options.items()]
    run("igmd", study, tmp_path / "h.npy", "-o", tmp_path, *flags)
    saved, ours = pd.read_csv(tmp_path / f"{study}.csv"), pd.DataFrame(getattr(igmd, study)(H, **options))
    assert list(ours) == list(saved) and len(ours) > 1
    for name in set(ours) - {"ns_per_matrix", "timed_matrices"}:
        if ours[name].dtype.kind == "f":
            # The file rounds to four digits, or to so many decimals.
            step = {"digits": 0.01, "snr_db": 1e-3, "loss_db": 1e-3, "loss_ci_db": 1e-3}.get(name, study == "design")
            assert np.allclose(ours[name], saved[name], rtol=5e-4, atol=step / 2, equal_nan=True), name
        else:
            assert ours[name].tolist() == saved[name].astype(object).where(saved[name].notna(), "").tolist(), name


@pytest.mark.parametrize("axes", ["3,4", "1,3"])
def test_along_counts_the_axes_of_the_file(axes, tmp_path):
    h = np.random.default_rng(0).normal(size=(3, 9, 40, 3, 4, 2)) @ [1, 1j]
    np.save(tmp_path / "h.npy", h if axes == "3,4" else np.moveaxis(h, (3, 4), (1, 3)))
    command = ["igmd", "decompose", tmp_path / "h.npy", "--axes", axes, "-o", tmp_path / "out.npz", "--along"]
    subprocess.run([*command, "1" if axes == "3,4" else "2"], check=True)
    assert np.array_equal(np.load(tmp_path / "out.npz")["S"], igmd.gmd(h, along=1).S)
    for axis in "35":
        refused = subprocess.run([*command, axis], capture_output=True, text=True, check=False)
        assert refused.returncode == 2 and "count the matrices" in refused.stderr
