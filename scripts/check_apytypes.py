"""Compares igmd-soft's sums, differences, products and quotients with those of APyTypes.

The arguments are the command that runs the crate's example `calculate`. APyTypes has no square root
and always has subnormals, so roots are left to the Rust tests, and its results are flushed here.
"""

import itertools
import operator
import subprocess
import sys

import numpy as np
from apytypes import APyFloat, APyFloatQuantizationContext, QuantizationMode
from numpy.typing import NDArray

PAIRS = 2000
OPERATIONS = (operator.add, operator.sub, operator.mul, operator.truediv)
MODES = {"": QuantizationMode.TIES_EVEN, ":trunc": QuantizationMode.TO_ZERO}
RNG = np.random.default_rng(14)

Doubles = NDArray[np.float64]


def operands(e: int, m: int) -> list[Doubles]:
    """Pairs whose exponents are anywhere, close together, or such that a result is at an end."""
    top = 2**e - 1
    first, anywhere = RNG.integers(0, top + 1, (2, PAIRS))
    first = np.where(RNG.random(PAIRS) < 0.1, 0, first)
    near = [anywhere, first, top // 2 - first, top + top // 2 - first, first + top // 2]
    second = np.choose(RNG.integers(0, len(near), PAIRS), near) + RNG.integers(-m - 2, 3, PAIRS)

    def number(exponent: int) -> float:
        # Fractions of few ones make ties, and the fraction 0 makes zero and infinity.
        x, y, z = (int(bits) for bits in RNG.integers(0, 2**m, 3))
        fraction = (x, x, x & y & z, x | y | z, 0)[int(RNG.integers(5))]
        return float(APyFloat(int(RNG.integers(2)), exponent, fraction, e, m))

    return [np.array([number(int(k)) for k in np.clip(ks, 0, top)]) for ks in (first, second)]


def flushed(x: Doubles, least: float) -> Doubles:
    return np.where(np.abs(x) < least, np.copysign(0.0, x), x)


def theirs(e: int, m: int, mode: str, least: float, pairs: list[Doubles]) -> Doubles:
    xs, ys = ([APyFloat.from_float(float(x), e, m) for x in flushed(it, least)] for it in pairs)
    with APyFloatQuantizationContext(MODES[mode]):
        rows = [[float(op(x, y)) for op in OPERATIONS] for x, y in zip(xs, ys, strict=True)]
    return flushed(np.array(rows), least)


def main() -> int:
    lines: list[str] = []
    results = []
    for e, m in itertools.product(range(5, 12), range(3, 24)):
        pairs = operands(e, m)
        for mode, ftz in itertools.product(MODES, ("", ":ftz")):
            lines += (f"e{e}m{m}{mode}{ftz} {x} {y}\n" for x, y in zip(*pairs, strict=True))
            results.append(theirs(e, m, mode, 2.0 ** (2 - 2 ** (e - 1)) if ftz else 0.0, pairs))
    run = subprocess.run(
        sys.argv[1:], input="".join(lines), stdout=subprocess.PIPE, text=True, check=True
    )
    expected = np.concatenate(results)
    ours = np.array(run.stdout.split(), dtype=np.float64).reshape(expected.shape)
    same = (ours.view(np.uint64) == expected.view(np.uint64)) | np.isnan(ours) & np.isnan(expected)
    for line, op in np.argwhere(~same)[:20]:
        case = f"{OPERATIONS[op].__name__} {lines[line].strip()}"
        print(f"{case}: {ours[line, op]}, but APyTypes has {expected[line, op]}")
    print(f"{same.sum():,} of {same.size:,} results agree, in {len(results)} formats")
    return 0 if same.all() else 1


if __name__ == "__main__":
    sys.exit(main())
