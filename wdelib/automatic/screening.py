"""Warnings and errors for data that have no density, or only barely."""

import warnings
from collections.abc import Sequence

import numpy as np

from ..data.tables import DataWarning, Sample
from ..data.ties import find_layers
from ..machine.arrays import Floats, energy

#: A column with at most this many distinct values, each repeated, is a category or a score.
_FEW_VALUES = 10

#: One value with this share of the rows, far more than its neighbours have, is a point mass.
_LARGE_MASS = 0.05

#: Columns are collinear if a combination of them varies less than this, relative to each alone.
_FLAT = 1e-6

#: An estimate is as sharp as its grid allows once the steps between cells hold this share of its
#: energy. A normal density reaches it at a standard deviation of 0.9 cells.
_SHARPEST = 0.27


def warn(message: str) -> None:
    """Issue a `DataWarning` from a function that `fit` calls, pointing at the user's own line."""
    warnings.warn(message, DataWarning, stacklevel=4)


def check_columns(sample: Sample, bounds: Floats) -> None:
    """Warn of columns that are discrete, or that have a large point mass."""
    weights = sample.weights
    counted = weights is not None and bool(np.all(weights == np.rint(weights)))
    for name, column, sides in zip(sample.names, sample.x, bounds, strict=True):
        values, rows = np.unique(column, return_counts=True)
        counts = rows.astype(float)
        if counted:
            counts = np.bincount(np.searchsorted(values, column), weights)
        elif values.size == column.size:
            continue
        if values.size <= _FEW_VALUES and counts.sum() >= 2 * values.size:
            warn(
                f"Column {name!r} has only {values.size} distinct values. They are treated as "
                "rounded measurements; if they are categories or counts, they have no density, "
                "and a table of frequencies suits them better."
            )
            continue
        # Rounding alone makes small heaps, so a mass must also stand above the counts around it.
        around = (np.convolve(np.pad(counts, 4, "reflect"), np.ones(9), "valid") - counts) / 8
        shares = find_layers(values, counts, sides)[1] / counts.sum()
        shares[counts < around + 7 * np.sqrt(around)] = 0  # a bootstrap doubles the variance
        if shares.max() >= _LARGE_MASS:
            warn(
                f"Column {name!r} has a point mass: {counts[shares.argmax()] / counts.sum():.0%} "
                f"of the data equal {values[shares.argmax()]:g}. A density can only smear it. If "
                "it is a code for missing values, or a floor or cap, fit the other rows alone."
            )


def check_resolution(root: Floats) -> None:
    """Warn if the grid, and not the noise, is what limits the estimate's detail."""
    if max(energy(np.diff(root, axis=a)) for a in range(root.ndim)) > _SHARPEST * energy(root):
        shape = " × ".join(map(str, root.shape))
        warn(
            f"The data have structure finer than the grid of {shape} cells, "
            "so the estimate is too broad there. If they lie close to a curve or a plane, replace "
            "a column by its distance from it; if they form tight clusters, fit each alone."
        )


def require_full_rank(x: Floats, names: Sequence[str]) -> None:
    """Refuse points that lie on a line or a plane."""
    if len(names) == 1:
        return
    # Each row is scaled down to the bulk's size, so that a wild one cannot hide the others.
    rows = x[:, :: max(1, x.shape[1] // 50_000)]
    for part in (rows, x):
        z = part - part[:, np.argsort(part[0])[part.shape[1] // 2], None]
        z /= np.array([[np.median(np.abs(row[row != 0])) if row.any() else 1.0] for row in z])
        z /= np.maximum(np.abs(z).max(axis=0), 1)
        spreads, directions = np.linalg.eigh(z @ z.T)
        if spreads[0] > _FLAT**2 * spreads[-1]:
            return
    involved = [name for name, a in zip(names, directions[:, 0], strict=True) if abs(a) > 1e-3]
    raise ValueError(
        f"Columns {', '.join(map(repr, involved))} are collinear: one is a linear function of the "
        f"others, so the data have no density in {len(names)} dimensions. Drop one of them."
    )
