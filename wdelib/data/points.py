"""The points at which an estimate is queried, matched to its axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..machine.arrays import Floats
from .tables import count_by_column, is_table, split_columns, stack


def is_row(points: Any) -> bool:
    """Tell whether this is a Series that holds one point, with the names in its index."""
    is_series = getattr(points, "ndim", None) == 1 and hasattr(points, "keys")
    return is_series and any(isinstance(label, str) for label in points.keys())


def read_points(
    points: Any, names: Sequence[str], what: str = "points", *, omit: bool = False
) -> Floats:
    """Return query points with shape (d, m). Tables with names are matched by name."""
    d = len(names)
    if d > 1 and is_row(points):
        points = points.to_dict()
    found, columns = split_columns(points, what)
    if found is not None and (is_table(points) or len(found) > 1):
        if absent := [name for name in names if name not in found]:
            raise ValueError(
                f"{what} has no column {absent[0]!r}: it has {found}, and the estimate's axes are "
                f"{list(names)}. Rename the columns, or pass an array to match by position."
            )
        columns = [columns[found.index(name)] for name in names]
        if several := [column for column in columns if np.ndim(column)]:
            columns = [c if np.ndim(c) else np.full(len(several[0]), c) for c in columns]
    elif len(columns) == 1 < d == len(columns[0]) and np.ndim(points) == 1:
        columns = list(np.asarray(columns[0])[:, None])
    if len(columns) != d:
        raise ValueError(
            f"{what} has the wrong dimension: the estimate has {d} axes, {list(names)}, so the "
            f"shape must be (m, {d}); got {np.shape(points)}."
        )
    x = stack(names, columns)
    if (missing := np.isnan(x)).any():
        if omit:
            return x[:, ~missing.any(axis=0)]
        raise ValueError(f"{what} has missing (NaN) values: {count_by_column(missing, names)}.")
    return x
