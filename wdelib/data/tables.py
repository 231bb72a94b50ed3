"""From a user's table to a checked sample: float columns with names."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from .runtime import Floats


class DataWarning(UserWarning):
    """The data have a feature, such as ties, that makes the estimate less trustworthy."""


@dataclass(frozen=True)
class Sample:
    """A private copy of the data, of shape (d, n), with each column's name and range."""

    x: Floats
    names: tuple[str, ...]
    low: Floats
    high: Floats
    weights: Floats | None = None


def _is_table(data: Any) -> bool:
    return isinstance(data, Mapping) or hasattr(data, "columns")


def _distinct(labels: Iterable[Any], what: str) -> list[str]:
    names = [str(label) for label in labels]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"Column {repeated[0]!r} appears twice in {what}; rename one.")
    return names


def _split_columns(data: Any, what: str) -> tuple[list[str] | None, list[Any]]:
    """Return the names, if the table has any, and the columns."""
    if isinstance(data, np.ndarray) and data.dtype.names:
        return list(data.dtype.names), [data[name] for name in data.dtype.names]
    if _is_table(data):
        labels = list(data if isinstance(data, Mapping) else data.columns)
        return _distinct(labels, what), [data[label] for label in labels]
    if getattr(data, "ndim", None) == 1:
        name = getattr(data, "name", None)
        return None if name is None else [str(name)], [data]
    try:
        array = np.asarray(data) if isinstance(data, np.matrix) else np.asanyarray(data)
    except ValueError:
        raise ValueError(f"The rows of {what} have different lengths.") from None
    if array.dtype.kind in "US":
        # One word in a list turns its numbers into text too, which would hide the column.
        array = np.asarray(data, dtype=object)
    if array.ndim > 2 or (array.ndim == 0 and array.dtype.kind == "O"):
        found = f"shape {array.shape}" if array.ndim else f"a {type(data).__name__}"
        raise ValueError(f"{what} must be a table of numbers, one row per point; got {found}.")
    if array.ndim < 2:
        return None, [array.reshape(-1)]
    if isinstance(data, xr.DataArray) and data.dims[1] in data.coords:
        return _distinct(data[data.dims[1]].values, what), list(array.T)
    return None, list(array.T)


def _numbers(column: Any, label: str) -> Any:
    """Return the column as a real array with NaN for what is missing."""
    array = np.atleast_1d(np.asanyarray(column))
    if array.ndim != 1:
        raise ValueError(f"{label} must hold one number per row; it has shape {array.shape}.")
    if array.dtype.kind in "fiub":
        return np.ma.filled(array.astype(float), np.nan) if np.ma.isMaskedArray(array) else array
    if array.dtype.kind in "OUST":
        if (word := next((v for v in array if isinstance(v, str | bytes)), None)) is not None:
            raise ValueError(
                f"{label} holds text, such as {str(word)[:40]!r}. Convert it to numbers or drop it."
            )
        try:
            return np.where(xr.Variable("row", array).isnull().values, np.nan, array).astype(float)
        except OverflowError:
            raise ValueError(f"{label} holds numbers too large for doubles; rescale it.") from None
        except (TypeError, ValueError):
            pass
    # The column's own type knows of dates with a time zone, which NumPy holds as objects.
    code = getattr(getattr(column, "dtype", None), "kind", array.dtype.kind)
    kind = {"M": "dates", "m": "durations", "c": "complex numbers"}.get(code, "objects")
    raise ValueError(f"{label} holds {kind}. Convert it to real numbers or drop it.")


def _stack(names: Sequence[str], columns: Sequence[Any]) -> Floats:
    arrays = [_numbers(c, f"Column {name!r}") for name, c in zip(names, columns, strict=True)]
    if len(lengths := {array.size for array in arrays}) > 1:
        raise ValueError(f"The columns have different lengths: {sorted(lengths)}.")
    return np.array(arrays, dtype=float)


def _count_by_column(mask: Any, names: Sequence[str]) -> str:
    counts = zip(names, mask.sum(axis=1), strict=True)
    return ", ".join(f"{count} in column {name!r}" for name, count in counts if count)


def _read_weights(weights: Any, n: int, omit: bool) -> Floats:
    """Return the weights as floats; a missing one becomes zero if its row may be omitted."""
    values = _numbers(weights, "weights").astype(float)
    if values.size != n:
        raise ValueError(f"weights has {values.size} values, but the data have {n} rows.")
    if omit:
        values[np.isnan(values)] = 0
    if bad := np.count_nonzero(~(np.isfinite(values) & (values >= 0))):
        raise ValueError(f"weights has {bad} negative, missing (NaN) or infinite values.")
    if not values.any():
        raise ValueError("weights are all zero.")
    return values


def read_sample(data: Any, weights: Any = None, nan_policy: str | None = None) -> Sample:
    """Check and copy the data. ``nan_policy`` is None for a caller that has no such option."""
    names, columns = _split_columns(data, "data")
    d, n = len(columns), np.size(columns[0]) if columns else 0
    if n == 0:
        raise ValueError("The sample is empty.")
    if d > n:
        raise ValueError(
            f"The data have {n} rows and {d} columns, so they look transposed. "
            "Give one row per point: try data.T."
        )
    names = names or [f"x{axis + 1}" for axis in range(d)]
    x, omit = _stack(names, columns), nan_policy == "omit"
    if weights is not None or omit:
        keep = ~np.isnan(x).any(axis=0) if omit else np.ones(n, bool)
        if weights is not None:
            weights = _read_weights(weights, n, omit)
            keep &= weights > 0
            weights = weights[keep]
        if not keep.any():
            raise ValueError("The sample is empty once rows with missing values are omitted.")
        x = x.compress(keep, axis=1)
    low, high = x.min(axis=1), x.max(axis=1)
    if np.isnan(low).any():
        missing = np.isnan(x)
        remedy = 'Pass nan_policy="omit" to drop' if nan_policy else "Drop"
        raise ValueError(
            f"The data have {missing.sum()} missing (NaN) values: "
            f"{_count_by_column(missing, names)}. {remedy} those {missing.any(axis=0).sum()} rows."
        )
    if np.isinf([low, high]).any():
        raise ValueError(f"The data have infinite values: {_count_by_column(np.isinf(x), names)}.")
    for name, half_range in zip(names, high / 2 - low / 2, strict=True):
        if half_range > 1e300 or 0 < half_range < 1e-290:
            raise ValueError(f"Column {name!r} has a range too extreme for doubles; rescale it.")
    return Sample(x, tuple(names), low, high, weights)


def require_spread(sample: Sample) -> None:
    """Refuse a sample with a constant column."""
    for name, low, high in zip(sample.names, sample.low, sample.high, strict=True):
        if low == high:
            raise ValueError(
                f"Column {name!r} is constant (always {low:g}), so the data have no density. "
                "Drop the column."
            )


def _is_row(points: Any) -> bool:
    """Tell whether this is a Series that holds one point, with the names in its index."""
    is_series = getattr(points, "ndim", None) == 1 and hasattr(points, "keys")
    return is_series and any(isinstance(label, str) for label in points.keys())


def read_points(
    points: Any, names: Sequence[str], what: str = "points", *, omit: bool = False
) -> Floats:
    """Return query points with shape (d, m). Tables with names are matched by name."""
    d = len(names)
    if d > 1 and _is_row(points):
        points = points.to_dict()
    found, columns = _split_columns(points, what)
    if found is not None and (_is_table(points) or len(found) > 1):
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
    x = _stack(names, columns)
    if (missing := np.isnan(x)).any():
        if omit:
            return x[:, ~missing.any(axis=0)]
        raise ValueError(f"{what} has missing (NaN) values: {_count_by_column(missing, names)}.")
    return x


def _by_name(given: Mapping[Any, Any], names: Sequence[str], what: str) -> list[Any]:
    """Return the values in the order of the axes, with None for those left out."""
    values = dict(zip(_distinct(given, what), given.values(), strict=True))
    if unknown := [key for key in values if key not in names]:
        raise ValueError(f"{what} names {unknown[0]!r}, but the axes are {list(names)}.")
    return [values.get(name) for name in names]


def read_corner(corner: Any, names: Sequence[str], what: str, default: float) -> Floats:
    """Return one corner of a box, with shape (d, 1) and ``default`` on its open sides."""
    if isinstance(corner, Mapping) or _is_row(corner):
        corner = _by_name(dict(corner), names, what)
    if np.ndim(corner) == 0:
        corner = [corner] * len(names)
    if isinstance(corner, list | tuple):
        corner = [default if side is None else side for side in corner]
    x = read_points(corner, names, what)
    if x.shape[1] != 1:
        raise ValueError(f"{what} must be one corner, of {len(names)} numbers; got {x.size}.")
    return x


def read_box(box: Any, names: Sequence[str], what: str, *, open_sides: bool = False) -> Floats:
    """Read (lo, hi), a pair per axis, or pairs by name, into shape (d, 2)."""
    d, sides = len(names), _by_name(box, names, what) if isinstance(box, Mapping) else box
    try:
        if len(sides) == 2 and not isinstance(box, Mapping) and not any(map(np.ndim, sides)):
            sides = [sides] * d
        pairs = [(None, None) if pair is None else pair for pair in sides]
        ends = [(-np.inf if a is None else a, np.inf if b is None else b) for a, b in pairs]
        array = np.array([_numbers(pair, what) for pair in ends], float).reshape(d, 2)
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
