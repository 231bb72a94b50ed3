"""Boxes and their corners: bounds, domains, extents and the limits of a probability."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..machine.arrays import Floats
from .columns import as_numbers, column_labels, distinct, is_table
from .points import named_row, read_points
from .rows import row_index
from .tables import Sample


def _by_name(given: Mapping[Any, Any], names: Sequence[str], what: str) -> list[Any]:
    """Return the values in the order of the axes, with None for those left out."""
    values = dict(zip(distinct(given, what), given.values(), strict=True))
    if unknown := [key for key in values if key not in names]:
        raise ValueError(f"{what} names {unknown[0]!r}, but the axes are {list(names)}.")
    return [values.get(name) for name in names]


def read_corner(corner: Any, names: Sequence[str], what: str, default: float) -> Floats:
    """Return one corner of a box, with shape (d, 1) and ``default`` on its open sides."""
    if isinstance(corner := named_row(corner, names) or corner, Mapping):
        corner = _by_name(corner, names, what)
    if not isinstance(corner, list | tuple) and np.ndim(corner) == 0:
        corner = [corner] * len(names)
    if isinstance(corner, list | tuple):
        corner = [default if side is None else side for side in corner]
    x = read_points(corner, names, what)
    if x.shape[1] != 1:
        raise ValueError(f"{what} must be one corner, of {len(names)} numbers; got {x.size}.")
    return x


def read_box(box: Any, names: Sequence[str], what: str, *, open_sides: bool = False) -> Floats:
    """Read (lo, hi), a pair per axis, or pairs by name, into shape (d, 2)."""
    if is_table(box):
        box = {label: box[label] for label in column_labels(box)}
    elif row_index(box) is not None and box.ndim == 1 and any(map(np.ndim, box)):
        box = named_row(box, names) or box
    d, sides = len(names), _by_name(box, names, what) if isinstance(box, Mapping) else box
    try:
        if len(sides) == 2 and not isinstance(box, Mapping) and not any(map(np.ndim, sides)):
            sides = [sides] * d
        pairs = [(None, None) if pair is None else pair for pair in sides]
        ends = [(-np.inf if a is None else a, np.inf if b is None else b) for a, b in pairs]
        array = np.array([as_numbers(pair, what) for pair in ends], float).reshape(d, 2)
    except (TypeError, ValueError):
        raise ValueError(
            f"{what} must be (lo, hi), or one such pair for each of the {d} axes; got {box!r}."
        ) from None
    for name, (low, high) in zip(names, array, strict=True):
        if not low < high or not (open_sides or np.isfinite(high - low)):
            need = "lo < hi" if open_sides else "finite lo < hi"
            raise ValueError(f"{what} needs {need} for column {name!r}; got ({low:g}, {high:g}).")
    return array


def require_inside(sample: Sample, box: Floats, what: str) -> None:
    """Refuse a sample that has points outside the box."""
    for axis, (low, high) in enumerate(box):
        if sample.low[axis] < low or sample.high[axis] > high:
            outside = np.count_nonzero((sample.x[axis] < low) | (sample.x[axis] > high))
            raise ValueError(
                f"Column {sample.names[axis]!r} has {outside} values outside the {what} "
                f"({low:g}, {high:g}): it runs from {sample.low[axis]} to {sample.high[axis]}. "
                f"Widen the {what} or drop those rows."
            )
