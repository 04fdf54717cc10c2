from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

from numpy.typing import NDArray

_T = TypeVar("_T")
_Texts: TypeAlias = list[tuple[str, str]]
_Arrays: TypeAlias = tuple[list[NDArray[Any]], Any, list[NDArray[Any]], NDArray[Any]]
_Finding: TypeAlias = tuple[int, int, str]

__all__ = ["__version__", "decompose", "study", "with_default_floats"]
__version__: str

def decompose(
    h: NDArray[Any], texts: _Texts, snr_db: NDArray[Any] | None
) -> tuple[_Arrays, _Finding | None, list[_Finding], int]: ...
def study(name: str, h: NDArray[Any], texts: _Texts, warn: Callable[[str], None]) -> tuple[str, list[list[Any]]]: ...
def with_default_floats(work: Callable[[], _T]) -> _T: ...
