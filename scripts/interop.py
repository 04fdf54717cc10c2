"""Saves channels as users do, decomposes them, loads the factors and checks H = Q R S^H."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import h5py
import hdf5storage
import numpy as np
import scipy.io

EPSILON = {"f64": 2.0**-52, "f32": 2.0**-23, "f16": 2.0**-10, "bf16": 2.0**-7, "e6m9": 2.0**-9}
FORMATS = ("npz", "mat", "json")
COUNTS = ("rank", "sweeps", "status")
RNG = np.random.default_rng(6)

OCTAVE_SAVES = """
H = reshape(complex(sin(1:60), cos((1:60) .^ 2)), 3, 4, 5);
narrow = single(H); whole = int16(100 * real(H)); pages = num2cell(H, [1 2])(:); data.H = H;
links = speye(3); title = 'text'; flags = true(2);
save -v6 octave6.mat; save -v7 octave7.mat; dlmwrite('octave.csv', H(:, :, 1), 'precision', 17);
"""
OCTAVE_CHECKS = """
load octave7.mat; f = load('factors.mat');
for k = 1:5
  assert(f.Q(:, :, k) * f.R(:, :, k) * f.S(:, :, k)', H(:, :, k), 1e-13);
end
assert(f.status, zeros(5, 1, 'uint8'));
"""


@dataclass
class Case:
    """An input, and the matrices that it holds, with the batch axes in front."""

    path: Path
    h: np.ndarray
    flags: str = ""
    backend: str = "f64"


class Mismatch(Exception):
    """igmd failed, or disagrees with the other program."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise Mismatch(message)


def rayleigh(*shape: int) -> np.ndarray:
    return RNG.standard_normal(shape) + 1j * RNG.standard_normal(shape)


def numpy_cases(folder: Path) -> Iterator[Case]:
    h = rayleigh(2, 5, 4, 3)
    arrays = {code: h.astype(code) for code in ("<c16", ">c16", "<c8", ">c8")}
    arrays |= {code: np.abs(30 * h).astype(code) for code in ("<f2", ">f4", "<f8", ">i2", "|u1")}
    for number, array in enumerate([*arrays.values(), np.asfortranarray(h), h[0, 0], h[0, 0].T]):
        np.save(path := folder / f"array{number}.npy", array)
        yield Case(path, array)
    for save in (np.savez, np.savez_compressed):
        save(path := folder / f"{save.__name__}.npz", csi=h, snr=np.arange(4), note="text")
        yield Case(path, h)
    seven = rayleigh(3, 1, 4, 1, 2, 2, 5)
    np.save(path := folder / "seven_axes.npy", seven)
    yield Case(path, np.moveaxis(seven, (2, 4), (-2, -1)), "--axes 2,4")
    np.save(path := folder / "pairs.npy", np.stack([h.real, h.imag], axis=-1))
    yield Case(path, h, "--complex-axis 4")
    np.savez(path := folder / "named_parts.npz", H_real=h.real, H_imag=h.imag)
    yield Case(path, h)
    np.savez(path := folder / "parts.npz", a=h.real, b=h.imag)
    yield Case(path, h, "--var a --imag b")
    np.savetxt(path := folder / "interleaved.txt", h.reshape(10, -1).view(float))
    yield Case(path, h, "--shape 2,5,4,3,2 --complex-axis 4")
    with h5py.File(path := folder / "plain.h5", "w") as file:
        file["contiguous"] = h
        for compression in ("gzip", "lzf"):
            file.create_dataset(f"run/{compression}", data=h, compression=compression, shuffle=True)
    for name in ("contiguous", "run/gzip", "run/lzf"):
        yield Case(path, h, f"--var {name}")


def matlab_cases(folder: Path) -> Iterator[Case]:
    h = rayleigh(4, 3, 20, 30)
    pages = np.empty((3, 1), dtype=object)
    for index in range(3):
        pages[index, 0] = h[:, :, index, 0]
    variables = {"H": h, "narrow": h.astype("c8"), "pages": pages, "data": {"H": h}, "note": "text"}
    scipy.io.savemat(folder / "v6.mat", variables)
    scipy.io.savemat(folder / "v7.mat", variables, do_compression=True)
    hdf5storage.savemat(str(folder / "v73.mat"), variables, store_python_metadata=False)
    batch = np.moveaxis(h, (0, 1), (-2, -1))
    scipy.io.savemat(path := folder / "v4.mat", {"H": batch[0, 0], "note": "text"}, format="4")
    yield Case(path, batch[0, 0])
    for path in (folder / name for name in ("v6.mat", "v7.mat", "v73.mat")):
        yield Case(path, batch, "--var H --axes 0,1")
        yield Case(path, batch.astype("c8"), "--var narrow --axes 0,1")
        yield Case(path, np.moveaxis(h, (2, 0), (-2, -1)), "--var data.H --axes 2,0")
        yield Case(path, h.reshape(-1, 6, 5), "--var H --shape -1,6,5")
        yield Case(path, batch[:3, 0], "--var pages")
        yield Case(path, batch[1, 0], "--var pages{2}")


def text_cases(folder: Path) -> Iterator[Case]:
    h = rayleigh(3, 4)
    for number, delimiter in enumerate(" ,\t;"):
        np.savetxt(path := folder / f"text{number}.txt", h, delimiter=delimiter, header="H")
        yield Case(path, h)
    (excel := folder / "excel.csv").write_text(path.read_text().replace(".", ","), "utf-16")
    yield Case(excel, h)


def octave(folder: Path, code: str) -> None:
    command = ["octave-cli", "--norc", "--no-history", "--eval", code]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    require(result.returncode == 0, result.stderr)


def octave_cases(folder: Path) -> Iterator[Case]:
    octave(folder, OCTAVE_SAVES)
    for path in (folder / "octave6.mat", folder / "octave7.mat"):
        loaded = scipy.io.loadmat(path, variable_names=["H", "narrow", "whole"])
        for name in ("H", "narrow", "whole"):
            yield Case(path, np.moveaxis(loaded[name], 2, 0), f"--var {name} --axes 0,1")
        h = np.moveaxis(loaded["H"], 2, 0)
        yield Case(path, h, "--var pages")
        yield Case(path, h, "--var data.H --axes 0,1")
    yield Case(folder / "octave.csv", h[0])


def public_cases(folder: Path) -> Iterator[Case]:
    path = folder / "cdl_a_batch_last.mat"
    yield Case(path, np.moveaxis(scipy.io.loadmat(path)["hest"], 2, 0), "--axes 0,1")
    path = folder / "nan_subcarriers.mat"
    yield Case(path, scipy.io.loadmat(path)["csi_data"], "--axes 2,3")
    path = folder / "cell_ragged.mat"
    for number, h in enumerate(scipy.io.loadmat(path)["H_total"].ravel(), 1):
        yield Case(path, h, f"--var H_total{{{number}}}")
    path = folder / "cell_of_struct.mat"
    loaded = scipy.io.loadmat(path)
    fields = [packet["csi"][0, 0] for packet in loaded["csi"].ravel()]
    for name, arrays in (("csi_scaled", loaded["csi_scaled"].ravel()), ("csi{:}.csi", fields)):
        yield Case(path, np.moveaxis(np.stack(arrays), 3, 1), f"--var {name} --axes 0,1")


def decompose(command: str, case: Case, output: Path) -> None:
    backend = [] if case.backend == "f64" else ["--backend", case.backend]
    arguments = [command, "decompose", str(case.path), "-o", str(output)]
    arguments += [*case.flags.split(), *backend]
    output.unlink(missing_ok=True)
    result = subprocess.run(arguments, capture_output=True, text=True, check=False)
    require(result.returncode == 0, result.stderr)


def load_factors(path: Path) -> dict[str, np.ndarray]:
    """Every array of the output, with the batch axes in front."""
    if path.suffix == ".npz":
        return dict(np.load(path))
    if path.suffix == ".mat":
        loaded = scipy.io.loadmat(path)
        factors = {name: np.moveaxis(loaded[name], (0, 1), (-2, -1)) for name in "QRS"}
        batch = factors["Q"].shape[:-2]
        return factors | {name: loaded[name].reshape(batch) for name in COUNTS}
    loaded = json.loads(path.read_text())
    factors = {
        name: np.array(loaded[name]["re"], float) + 1j * np.array(loaded[name]["im"], float)
        for name in "QRS"
    }
    return factors | {name: np.array(loaded[name]) for name in COUNTS}


def check(command: str, case: Case, output: Path) -> None:
    decompose(command, case, output)
    factors = load_factors(output)
    if output.suffix != ".json":
        narrow = case.backend in ("f32", "f16", "bf16", "e6m9")
        require(factors["Q"].dtype == ("c8" if narrow else "c16"), f"Q is {factors['Q'].dtype}")
    h, q, r, s = (array.astype("c16") for array in (case.h, *(factors[name] for name in "QRS")))
    product = q @ r @ s.conj().swapaxes(-1, -2)
    require(product.shape == h.shape, f"Q R S^H is {product.shape}, but H is {h.shape}")
    finite = np.isfinite(h).all(axis=(-2, -1))
    require(np.array_equal(factors["status"] == 0, finite), "status does not match finite H")
    error, size = (np.linalg.norm(array[finite], axis=(-2, -1)) for array in (h - product, h))
    epsilon = EPSILON.get(case.backend, EPSILON["f64"])
    bound = (10 * max(h.shape[-2:]) + 2 * factors["sweeps"][finite]) * epsilon
    require((error <= bound * size).all(), f"the residual reaches {np.nanmax(error / size):.1e}")


def check_every_digit(command: str, folder: Path, backend: str) -> None:
    """Decimals must pass from text to JSON without going through f64."""
    rows = [["0.1", "0.7"], ["-0.3", "1.00000000000000000000000001"]]
    (path := folder / "digits.csv").write_text("\n".join(map(",".join, rows)))
    output = folder / "digits.json"
    decompose(command, Case(path, np.array(rows), backend=backend), output)
    loaded = json.loads(output.read_text())

    def exact(name: str) -> np.ndarray:
        """The real matrix that multiplies as the complex one does; its transpose is the adjoint."""
        re, im = (np.vectorize(Fraction, [object])(loaded[name][part]) for part in ("re", "im"))
        return np.block([[re, -im], [im, re]])

    product = (exact("Q") @ exact("R") @ exact("S").T)[:2, :2]
    error = np.abs(product - np.vectorize(Fraction, [object])(rows)).max()
    require(error < Fraction(100, 2 ** int(backend[3:])), f"the residual is {float(error):.1e}")


def check_octave_loads(command: str, folder: Path) -> None:
    case = Case(folder / "octave7.mat", np.empty(0), "--var H --axes 0,1")
    decompose(command, case, folder / "factors.mat")
    octave(folder, OCTAVE_CHECKS)


def run(command: str, backends: list[str], folder: Path) -> int:
    cases = [*numpy_cases(folder), *matlab_cases(folder), *text_cases(folder)]
    cases += [Case(cases[0].path, cases[0].h, backend=name) for name in backends if name != "f64"]
    checks: list[tuple[Callable[..., None], list[Case | Path | str]]] = [
        (check_every_digit, [folder, name]) for name in backends if name.startswith("mp:")
    ]
    if shutil.which("octave-cli"):
        cases += octave_cases(folder)
        checks.append((check_octave_loads, [folder]))
    else:
        print("skipped: Octave is not installed")
    if data := os.environ.get("IGMD_TEST_DATA"):
        cases += public_cases(Path(data) / "files")
    else:
        print("skipped: IGMD_TEST_DATA is not set")
    checks += [(check, [case, folder / f"out.{suffix}"]) for case in cases for suffix in FORMATS]

    failed = 0
    for function, arguments in checks:
        try:
            function(command, *arguments)
        except Mismatch as mismatch:
            failed += 1
            words = [
                f"{it.path.name} {it.flags} {it.backend}" if isinstance(it, Case) else Path(it).name
                for it in arguments
            ]
            print(f"FAILED {function.__name__} {' '.join(words)}: {mismatch}")
    print(f"interop: {len(checks) - failed} passed, {failed} failed")
    return int(failed > 0)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--command", default="scripts/run", help="the program that acts as igmd")
    parser.add_argument("--backends", default="f64,f32,f16,bf16,e6m9,dd,mp:160")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        return run(options.command, options.backends.split(","), Path(folder))


if __name__ == "__main__":
    sys.exit(main())
