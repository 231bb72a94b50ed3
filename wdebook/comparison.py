"""Other density estimators, behind one interface, and the errors by which all are judged."""

import warnings
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

import wdelib

__all__ = ["BANDWIDTHS", "errors", "gaussian_kde"]

Floats = NDArray[np.float64]

#: The bandwidths among which the oracle chooses, in standard deviations of each column.
BANDWIDTHS = np.geomspace(0.004, 0.9, 40)


def errors(estimate: Floats, truth: Floats, nodes: Sequence[Floats]) -> tuple[float, float]:
    """Return the integrated squared error and the squared Hellinger distance, on a grid."""
    cell = np.prod([x[1] - x[0] for x in nodes])
    roots = np.sqrt(estimate.clip(0)) - np.sqrt(truth)
    return float(np.square(estimate - truth).sum() * cell), float(np.square(roots).sum() * cell / 2)


def gaussian_kde(sample: Floats, nodes: Sequence[Floats], bandwidth: float) -> Floats:
    """Return the exact Gaussian kernel estimate on a grid.

    The kernel's width on each axis is ``bandwidth`` times the column's standard deviation.
    """
    factors = []
    for column, x in zip(sample.T, nodes, strict=True):
        h = bandwidth * column.std()
        z = np.subtract.outer(x / h, column / h).astype(np.float32)
        # The cap avoids subnormal numbers, which are slow.
        factors.append(np.exp(-np.minimum(z * z / 2, 25)) * np.float32((2 * np.pi) ** -0.5 / h))
    if len(factors) == 1:
        return factors[0].mean(axis=1, dtype=float)
    leading = reduce(lambda a, b: a[..., None, :] * b, factors[:-1])
    return (leading @ factors[-1].T).astype(float) / len(sample)
