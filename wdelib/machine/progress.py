"""A progress bar that appears only once a loop has turned out to be slow."""

import os
import sys
import time
from collections.abc import Collection, Iterator
from typing import TypeVar

T = TypeVar("T")

_DELAY_SECONDS, _REDRAW_SECONDS, _WIDTH = 3.0, 0.2, 24


def progress(items: Collection[T], label: str) -> Iterator[T]:
    """Yield the items, drawing a bar on stderr unless ``WDELIB_PROGRESS`` is 0."""
    due, line = time.monotonic() + _DELAY_SECONDS, ""
    shown = sys.stderr is not None and os.environ.get("WDELIB_PROGRESS") != "0"
    for done, item in enumerate(items):
        if shown and time.monotonic() > due:
            line = f"{label} [{'#' * (_WIDTH * done // len(items)):{_WIDTH}}] {done}/{len(items)}"
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            due = time.monotonic() + _REDRAW_SECONDS
        yield item
    if line:
        print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)
