"""A progress bar that appears only once a loop has turned out to be slow."""

import os
import sys
import time
from collections.abc import Collection, Iterator
from typing import TypeVar

T = TypeVar("T")

_DELAY_SECONDS, _REDRAW_SECONDS, _WIDTH = 3.0, 0.2, 24


def _wanted() -> bool:
    """Tell whether someone is watching stderr, unless ``WDELIB_PROGRESS`` is 0 or 1 and decides."""
    if (setting := os.environ.get("WDELIB_PROGRESS")) in ("0", "1"):
        return setting == "1" and sys.stderr is not None
    # A notebook's stream is no terminal, but redraws a line as one does.
    if any(kind.__module__.startswith("ipykernel.") for kind in type(sys.stderr).__mro__):
        return True
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # no stream, or a closed one
        return False


def progress(items: Collection[T], label: str) -> Iterator[T]:
    """Yield the items, drawing a bar on stderr if that is a terminal or a notebook."""
    due, line, shown = time.monotonic() + _DELAY_SECONDS, "", _wanted()
    for done, item in enumerate(items):
        if shown and time.monotonic() > due:
            line = f"{label} [{'#' * (_WIDTH * done // len(items)):{_WIDTH}}] {done}/{len(items)}"
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            due = time.monotonic() + _REDRAW_SECONDS
        yield item
    if line:
        print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)
