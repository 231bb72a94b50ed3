"""From a user's table to a checked sample: float columns with names."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ..machine.arrays import Floats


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


def is_table(data: Any) -> bool:
    return isinstance(data, Mapping) or hasattr(data, "columns")


def distinct(labels: Iterable[Any], what: str) -> list[str]:
    names = [str(label) for label in labels]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"Column {repeated[0]!r} appears twice in {what}; rename one.")
    return names


def split_columns(data: Any, what: str) -> tuple[list[str] | None, list[Any]]:
    """Return the names, if the table has any, and the columns."""
    if isinstance(data, np.ndarray) and data.dtype.names:
        return list(data.dtype.names), [data[name] for name in data.dtype.names]
    if is_table(data):
        labels = list(data if isinstance(data, Mapping) else data.columns)
        return distinct(labels, what), [data[label] for label in labels]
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
        return distinct(data[data.dims[1]].values, what), list(array.T)
    return None, list(array.T)


def as_numbers(column: Any, label: str) -> Any:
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


def stack(names: Sequence[str], columns: Sequence[Any]) -> Floats:
    arrays = [as_numbers(c, f"Column {name!r}") for name, c in zip(names, columns, strict=True)]
    if len(lengths := {array.size for array in arrays}) > 1:
        raise ValueError(f"The columns have different lengths: {sorted(lengths)}.")
    return np.array(arrays, dtype=float)


def count_by_column(mask: Any, names: Sequence[str]) -> str:
    counts = zip(names, mask.sum(axis=1), strict=True)
    return ", ".join(f"{count} in column {name!r}" for name, count in counts if count)


def _read_weights(weights: Any, n: int, omit: bool) -> Floats:
    """Return the weights as floats; a missing one becomes zero if its row may be omitted."""
    values = as_numbers(weights, "weights").astype(float)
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
    names, columns = split_columns(data, "data")
    d, n = len(columns), np.size(columns[0]) if columns else 0
    if n == 0:
        raise ValueError("The sample is empty.")
    if d > n:
        raise ValueError(
            f"The data have {n} rows and {d} columns, so they look transposed. "
            "Give one row per point: try data.T."
        )
    names = names or [f"x{axis + 1}" for axis in range(d)]
    x, omit = stack(names, columns), nan_policy == "omit"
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
            f"{count_by_column(missing, names)}. {remedy} those {missing.any(axis=0).sum()} rows."
        )
    if np.isinf([low, high]).any():
        raise ValueError(f"The data have infinite values: {count_by_column(np.isinf(x), names)}.")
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
