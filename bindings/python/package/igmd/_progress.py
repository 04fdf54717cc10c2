"""One line on standard error that shows how far a study has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN = 0.25


def _is_watched() -> bool:
    """Whether standard error is a terminal or a Jupyter cell."""
    is_terminal = getattr(sys.stderr, "isatty", None)
    return type(sys.stderr).__module__.startswith("ipykernel") or bool(is_terminal and is_terminal())


@contextmanager
def progress_line(is_wanted: bool | None) -> Iterator[Callable[[str, float], None]]:
    """Gives what to call with a job's name and the part that is done. The line is cleared at the end."""
    is_shown = sys.stderr is not None and (_is_watched() if is_wanted is None else is_wanted)
    start, width = time.monotonic(), 0
    due = start + _QUIET_SECONDS

    def show(label: str, part: float) -> None:
        nonlocal due, width
        now = time.monotonic()
        if is_shown and label and now >= due:
            text = f"{label}: {min(part, 0.99):.0%}, after {now - start:.0f} s"
            due, width = now + _SECONDS_BETWEEN, max(width, len(text))
            print(f"\r{text:{width}}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
