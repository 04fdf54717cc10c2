"""A user's array and options, in the forms that the native half reads."""

import math
import operator
from collections.abc import Sequence
from enum import Enum
from itertools import combinations
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import with_default_floats

ExactMethod: TypeAlias = Literal["auto", "direct", "balance", "svd", "paired"]
Method: TypeAlias = Literal[ExactMethod, "igmd"]
Init: TypeAlias = Literal["svd", "interleaved-svd", "qr", "vbqr"]
Omega: TypeAlias = Literal["am", "gm", "hm", "relaxed"]
Kernel: TypeAlias = Literal["paper", "fused"]
Factors: TypeAlias = Literal["qrs", "rs", "qr", "r"]
Out: TypeAlias = tuple[NDArray[Any] | None, NDArray[Any] | None, NDArray[Any] | None]

_NO_OPTIONS = frozenset(("H", "U", "s", "Vh", "near", "along", "out", "strict", "progress"))
_READABLE = frozenset(np.dtype(code) for code in "fdFD")
_NUMBERS = frozenset((bool, int, float, complex, *(np.dtype(code).type for code in "fdFD")))


def as_channels(h: ArrayLike, name: str = "H") -> NDArray[Any]:
    """Copies only an array that cannot be read where it lies."""
    array = as_numbers(h, name)
    if array.ndim < 2:
        raise ValueError(f"{name} has the shape {array.shape}; it must be (…, {'N, M' if name == 'H' else 'M, K'})")
    flags = array.flags
    if not flags.aligned or (not flags.forc and any(s % array.itemsize for s in array.strides)):
        return array.copy()
    return array


def as_snr(snr_db: Any, leading: tuple[int, ...]) -> float | NDArray[np.float64] | None:
    """One value, or one for each matrix in their order. None if it must be checked with the options."""
    if type(snr_db) is int or (type(snr_db) in (float, np.float64) and math.isfinite(snr_db)):
        return float(snr_db) if abs(snr_db) < 1000 else None
    shape = np.shape(snr_db)
    if shape in ((), (1,)):
        return None
    values = as_numbers(snr_db, "snr_db")
    if values.dtype.kind == "c":
        raise ValueError("snr_db must hold real numbers")
    try:
        return np.broadcast_to(values, leading).astype(np.float64, order="C").reshape(-1)
    except ValueError:
        raise ValueError(f"snr_db has the shape {shape}, which does not broadcast to H's {leading}") from None


def as_near(near: ArrayLike, h: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """A precoder for each matrix, and H, which is complex if they are."""
    array = as_channels(near, "near")
    if array.dtype not in _READABLE:
        array = array.astype("f")
    try:
        array = np.broadcast_to(array, h.shape[:-2] + array.shape[-2:])
    except ValueError:
        raise ValueError(f"near has the shape {array.shape}, which does not broadcast to H's {h.shape}") from None
    if array.dtype.kind == "c" and h.dtype.kind != "c":
        h = h.astype("F" if h.dtype == "f" else "D")
    return array, h


def as_axis(along: Any, h: NDArray[Any]) -> int:
    """One of H's leading axes, counted from the first."""
    is_integer = isinstance(along, (int, np.integer)) and not isinstance(along, bool)
    if not is_integer or along not in (*range(h.ndim - 2), *range(-h.ndim, -2)):
        raise ValueError(f"along is {along!r}; it must be one axis of H's {h.shape} other than the last two")
    return int(along) % h.ndim


def as_out(out: Any, names: str, inputs: list[NDArray[Any]]) -> list[tuple[NDArray[Any], bool] | None]:
    """Each array of `out`, and whether it lies apart from the others and from the inputs."""
    if not isinstance(out, (tuple, list)) or len(out) != 3:
        raise TypeError(f"out must be a tuple of three arrays, for {names}; each may be None")
    arrays = [array for array in out if array is not None]
    if not all(isinstance(array, np.ndarray) and array.flags.writeable for array in arrays):
        raise TypeError("out must hold NumPy arrays that can be written, or None")
    if any(np.shares_memory(x, y) for x, y in combinations(arrays, 2)):
        raise ValueError("out has arrays that overlap")
    if any(map(_overlaps_itself, arrays)):
        raise ValueError("out has an array whose entries overlap")
    return [None if x is None else (x, sum(np.may_share_memory(x, y) for y in (*inputs, *arrays)) == 1) for x in out]


def _overlaps_itself(array: NDArray[Any]) -> bool:
    """Two entries in one place can be moved together, until one is first on the axis where they part."""
    if array.flags.forc:
        return False
    parts = (array[(0,) * axis] for axis in range(array.ndim))
    return any(np.shares_memory(part[:1], part[1:]) for part in parts)


def as_svd(U: ArrayLike, s: ArrayLike, Vh: ArrayLike) -> tuple[NDArray[Any], list[NDArray[Any]]]:
    """diag(s), and copies of the thin U and V. The first has max(N, M) rows, so that it has the rank tolerance of H."""
    u, values, vh = as_numbers(U, "U"), as_numbers(s, "s"), as_numbers(Vh, "Vh")
    k = values.shape[-1] if values.ndim else 0
    is_stacked_alike = u.ndim == vh.ndim == values.ndim + 1 and u.shape[:-2] == vh.shape[:-2] == values.shape[:-1]
    if not (k and is_stacked_alike and k <= u.shape[-1] <= u.shape[-2] and k <= vh.shape[-2] <= vh.shape[-1]):
        raise ValueError(
            f"U, s and Vh have the shapes {u.shape}, {values.shape} and {vh.shape}; they must be (…, N, N), (…, K) "
            "and (…, M, M), or (…, N, K), (…, K) and (…, K, M)"
        )
    if np.any(values.imag != 0) or np.any(values.real < 0):
        raise ValueError("s must hold real numbers that are not negative")
    sigma = np.zeros((*values.shape[:-1], max(u.shape[-2], vh.shape[-1]), k), values.real.dtype)
    sigma[..., range(k), range(k)] = values.real
    thin = u[..., :k], vh[..., :k, :].conj().swapaxes(-1, -2)
    return sigma, [x.astype(x.dtype if x.dtype in _READABLE else "f") for x in thin]


def as_numbers(given: ArrayLike, name: str) -> NDArray[Any]:
    """An array of floats, real or complex, with NaN for what is masked."""
    array = given if type(given) is np.ndarray else np.asarray(_unmasked(given))
    if array.dtype in _READABLE or array.dtype.name == "bfloat16":
        return array
    kind = array.dtype.kind
    # The other types of ml_dtypes, such as float8, have no kind of their own.
    if kind not in "biufcO" and not np.can_cast(array.dtype, np.complex128):
        raise TypeError(f"{name} holds {array.dtype}; it must hold numbers")
    is_complex = any(map(np.iscomplexobj, array.flat)) if kind == "O" else not np.can_cast(array.dtype, np.longdouble)
    code = array.dtype.char if array.dtype.char in "efF" else "D" if is_complex else "d"
    return with_default_floats(lambda: array.astype(code))


def _unmasked(given: Any) -> Any:
    if isinstance(given, np.ma.MaskedArray):
        data = as_numbers(np.asarray(given), "a masked array")
        return np.where(np.ma.getmaskarray(given), data.dtype.type("nan"), data)
    is_list = isinstance(given, Sequence) and not isinstance(given, (str, bytes, memoryview))
    return [_unmasked(part) for part in given] if is_list and not _NUMBERS.issuperset(map(type, given)) else given


def as_texts(arguments: dict[str, Any], *needed: str) -> list[tuple[str, str]]:
    """The options among a function's `locals()`. None means the default, unless one is `needed`."""
    texts = [(name, "None") for name in needed if arguments[name] is None] if needed else []
    for name, value in arguments.items():
        if value is not None and name not in _NO_OPTIONS:
            texts.append((name, str(value) if type(value) in (str, int, float) else _text(value)))
    return texts


def _text(value: Any) -> str:
    if hasattr(value, "__float__") and not getattr(value, "ndim", 0):
        return _word(value)
    array = np.array(value, dtype=object, ndmin=1)
    return ",".join(map(_word, array)) if array.ndim == 1 else f"an array of {array.ndim} axes"


def _word(value: Any) -> str:
    """One value. A float's text holds all its bits."""
    if isinstance(value, Enum):
        value = value.value
    if isinstance(value, (np.generic, np.ndarray)) and not value.ndim:
        value = value.item()
    if isinstance(value, (str, bool, complex, np.complexfloating)):
        return str(value)
    try:
        return str(operator.index(value))
    except TypeError:
        pass
    try:
        number = float(value)
    except (TypeError, OverflowError):
        return str(value)
    return str(int(number)) if number.is_integer() and not isinstance(value, float) else repr(number)
