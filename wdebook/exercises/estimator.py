"""Checks for "The estimator"."""

import numpy as np
from numpy.typing import NDArray

import wdelib
from wdebook.exercises import Answer, compare, numbers, require


def estimator_line(on_a_line: Answer) -> None:
    """``on_a_line(X, x, J)`` is the paper's estimate with db2, normalised by (2.10)."""
    rng, x = np.random.default_rng(0), np.linspace(0, 1, 101)
    for n, J in [(200, 2), (60, 1)]:
        X = rng.beta(1.5, 2.5, n)
        result, right = numbers(on_a_line(X, x, J), x.shape), _estimate(X, x, J)
        require(result >= 0, "A density cannot be negative. The expansion estimates its root.")
        factor = result.sum() / right.sum()
        require(
            abs(factor - 1) < 1e-3 or not np.allclose(result, factor * right, atol=1e-3 * factor),
            f"The shape is right, but your values are {factor:.3g} times what they should be. "
            "Check the height of a father at this level, and the scaling (2.10).",
        )
        compare(
            result,
            right,
            "Check that each weight is the root of a volume, that a point is not its own "
            "neighbour, and that you keep the translates which start to the left of 0.",
            {"That is one level too coarse. Which fathers does (2.9) use?": _estimate(X, x, J - 1)},
            tolerance=1e-3,
        )


def _estimate(X: NDArray[np.float64], x: NDArray[np.float64], J: int) -> NDArray[np.float64]:
    return wdelib.coefficients(X, J=J, wavelet="db2", domain=(0, 1)).wde.pdf(x)
