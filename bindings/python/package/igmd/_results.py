"""What a decomposition returns."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray


class Status(IntEnum):
    """The outcome for one matrix. If the status is not 0, the factors of the matrix are zero."""

    DECOMPOSED = 0
    NON_FINITE = 1
    """The matrix, or its precoder in `near`, contains NaN or infinity."""
    RANK_DEFICIENT = 2
    """The matrix lacks full rank, which "qr", "vbqr", `users` and the exact method in CORDIC need."""
    OUT_OF_RANGE = 3
    """R or W is outside the range of its dtype."""
    FAILED = 4
    """Any other failure."""
    UNREACHABLE = 5
    """The matrix cannot have the prescribed diagonal."""
    SNR_OUT_OF_RANGE = 6
    """In a UCD, the backend's dynamic range cannot hold both the matrix and the noise, or the SNR is invalid."""


_Self = TypeVar("_Self", bound="_Result")
_UNKNOWN: Any = None


class _Result(tuple[NDArray[Any], ...]):
    """A named tuple of the `_fields`, for the libraries that demand one. It is also a dataclass, with
    further attributes that may all be assigned, and it is equal only to itself."""

    _fields: ClassVar[tuple[str, ...]]
    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __new__(cls: type[_Self], *values: Any, **named: Any) -> _Self:  # noqa: PYI019 (Self needs Python 3.11)
        if len(values) >= len(cls._fields):
            return tuple.__new__(cls, values[: len(cls._fields)])
        given = dict(zip(cls._fields, values, strict=False), **named)
        return tuple.__new__(cls, (given.get(name, _UNKNOWN) for name in cls._fields))

    def __iter__(self) -> Iterator[NDArray[Any]]:
        return (getattr(self, name) for name in self._fields)

    def __getitem__(self, place: Any) -> Any:
        return (*self,)[place]

    def __eq__(self, other: object) -> bool:
        return self is other if isinstance(other, tuple) else NotImplemented

    __ne__, __hash__ = object.__ne__, object.__hash__

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, name) for name in self.__dataclass_fields__)

    @classmethod
    def _make(cls: type[_Self], values: Iterable[Any]) -> _Self:  # noqa: PYI019
        return cls(*values)

    def _asdict(self) -> dict[str, NDArray[Any]]:
        return dict(zip(self._fields, self, strict=True))

    def _replace(self: _Self, **changes: Any) -> _Self:  # noqa: PYI019
        return replace(self, **changes)


@dataclass(eq=False)
class Gmd(_Result):
    """H = Q·R·Sᴴ for each matrix, as a named tuple ``Q, R, S``.

    K is min(N, M), or the value of `streams`. Columns beyond the rank of a matrix are zero. A factor
    that `factors` omits has no columns. For a single matrix, the attributes after S are scalars.

    Attributes
    ----------
    Q : (…, N, K) array
        The equaliser, with orthonormal columns.
    R : (…, K, K) array
        Upper triangular, with a real, positive diagonal.
    S : (…, M, K) array
        The precoder, with orthonormal columns. Unlike NumPy's ``Vh``, S is not transposed.
    rank, sweeps, overflows : (…) arrays of uint32
        The numbers of streams found, of sweeps run, and of fixed-point overflows in CORDIC.
    status : (…) array of uint8
        The values of `Status`.
    """

    Q: NDArray[Any]
    R: NDArray[Any]
    S: NDArray[Any]
    rank: NDArray[np.uint32] = _UNKNOWN
    sweeps: NDArray[np.uint32] = _UNKNOWN
    overflows: NDArray[np.uint32] = _UNKNOWN
    status: NDArray[np.uint8] = _UNKNOWN

    _fields = ("Q", "R", "S")


@dataclass(eq=False)
class Ucd(_Result):
    """A transceiver with L streams for each matrix, as a named tuple ``F, W, sinr, R``.

    Transmit F·u, and equalise the received y as z = Wᴴ·y. Detect the last stream first. For stream k,
    subtract R[k,j]/R[k,k]·u[j] from z[k] for each j > k, then divide by the bias sinr/(1 + sinr).

    Attributes
    ----------
    F : (…, M, L) array
        The precoder. Its total power is 1, or 0 if the channel is all zeros.
    W : (…, N, L) array
        The MMSE equaliser.
    sinr : (…, L) array of float64
        The SINR of each stream (linear, not in dB).
    R : (…, L, L) array
        Upper triangular, with RᴴR = (HF)ᴴ·HF + I/SNR.
    rank, sweeps, status
        As in `Gmd`.
    """

    F: NDArray[Any]
    W: NDArray[Any]
    sinr: NDArray[np.float64]
    R: NDArray[Any]
    rank: NDArray[np.uint32] = _UNKNOWN
    sweeps: NDArray[np.uint32] = _UNKNOWN
    status: NDArray[np.uint8] = _UNKNOWN

    _fields = ("F", "W", "sinr", "R")


# Programs list the attributes by this name. A tuple cannot declare it in its body.
for _kind in (Gmd, Ucd):
    type.__setattr__(_kind, "__slots__", tuple(_kind.__dataclass_fields__))
