from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypeVar

from numpy.typing import NDArray

_T = TypeVar("_T")
_Texts: TypeAlias = list[tuple[str, str]]
_Arrays: TypeAlias = tuple[list[Any], Any, Any, Any, Any, Any]
_Finding: TypeAlias = tuple[int, int, str]
_Out: TypeAlias = list[tuple[NDArray[Any], bool] | None]

__all__ = ["__version__", "decompose", "study", "with_default_floats"]
__version__: str

def decompose(
    h: NDArray[Any],
    texts: _Texts,
    snr_db: float | NDArray[Any] | None,
    out: _Out | None,
    vectors: Sequence[NDArray[Any]],
    near: NDArray[Any] | None,
    along: int | None,
) -> tuple[_Arrays, tuple[_Finding | None, list[_Finding], int] | None]: ...
def study(
    name: str, h: NDArray[Any], texts: _Texts, warn: Callable[[str], None], show: Callable[[str, float], None]
) -> list[tuple[str, list[list[Any]]]]: ...
def with_default_floats(work: Callable[[], _T]) -> _T: ...
