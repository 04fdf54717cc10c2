"""A user's array and options, in the forms that the native half reads."""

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

_READABLE = frozenset(np.dtype(code) for code in "fdFD")


def as_channels(h: ArrayLike) -> NDArray[Any]:
    """Copies only an array that cannot be read where it lies."""
    array = np.asarray(h)
    if array.ndim < 2:
        raise ValueError(f"H has the shape {array.shape}; it must be (…, N, M)")
    if array.dtype not in _READABLE:
        array = with_default_floats(lambda: _converted(array))
    elif not array.flags.aligned or (not array.flags.forc and any(s % array.itemsize for s in array.strides)):
        array = array.copy()
    if type(h) is not np.ndarray and isinstance(h, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(h), array.dtype.type("nan"), array)
    return array


def _converted(array: NDArray[Any]) -> NDArray[Any]:
    kind = array.dtype.kind
    if kind not in "biufcO":
        raise TypeError(f"H holds {array.dtype}; it must hold numbers")
    if array.dtype.char in "efF":
        return array.astype(array.dtype.char)
    is_complex = kind == "c" or (kind == "O" and any(np.iscomplexobj(entry) for entry in array.flat))
    return array.astype(np.complex128 if is_complex else np.float64)


def as_texts(arguments: dict[str, Any], *needed: str) -> list[tuple[str, str]]:
    """The options among a function's `locals()`. None means the default, unless one is `needed`."""
    return [
        (name, value if type(value) is str else _text(value))
        for name, value in arguments.items()
        if (value is not None or name in needed) and name not in ("H", "strict")
    ]


def _text(value: Any) -> str:
    """A float's text holds all its bits."""
    if isinstance(value, int):
        return str(value)
    array = np.atleast_1d(value)
    return ",".join(map(str, array.tolist())) if array.ndim == 1 else f"an array of {array.ndim} axes"
