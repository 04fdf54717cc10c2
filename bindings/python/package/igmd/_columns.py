"""What the studies return."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_MOST_ROWS = 60


class Columns(dict[str, NDArray[Any]]):
    """A dict with an array for each column. It prints as a table, without the columns that are empty."""

    def __repr__(self) -> str:
        lengths = {np.shape(column) if isinstance(column, np.ndarray) else () for column in self.values()}
        if len(lengths) != 1 or len(shape := lengths.pop()) != 1:
            return super().__repr__()  # The user has changed it.
        columns = [[str(name), *map(_cell, column[:_MOST_ROWS])] for name, column in self.items()]
        columns = [[cell.rjust(max(map(len, cells))) for cell in cells] for cells in columns if any(cells[1:])]
        more = [f"… and {shape[0] - _MOST_ROWS} more rows"] if shape[0] > _MOST_ROWS else []
        return "\n".join([*("  ".join(row).rstrip() for row in zip(*columns, strict=True)), *more])

    def __reduce__(self) -> tuple[Any, ...]:
        # A saved table must load without igmd.
        return dict, (dict(self),)


class BerColumns(Columns):
    """The columns that `ber` returns, with the ranking of its links in `summary`."""

    summary: Columns

    def __reduce__(self) -> tuple[Any, ...]:
        return BerColumns, (dict(self),), vars(self)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else format(value, ".12g" if value.is_integer() else ".4g")
    return str(value)
