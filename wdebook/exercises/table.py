"""Checks for "Table 5.1"."""

import numpy as np

from wdebook.exercises import Answer, compare


def table_variance(bias_and_variance: Answer) -> None:
    """``bias_and_variance(n, errors)`` fits B + V/n by least squares."""
    n = np.array([50, 100, 400, 1000])
    design = np.column_stack([np.ones(len(n)), 1 / n])
    compare(
        bias_and_variance(n, design @ [0.5, 40]),
        [0.5, 40],
        "The errors lie on a straight line when they are plotted against the right function of "
        "$n$. Which?",
        {"Return $B$ first, and then $V$.": [40, 0.5]},
        tolerance=1e-4,
    )
    errors = np.array([2.3, 1.0, 0.6, 0.2])
    compare(
        bias_and_variance(n, errors),
        np.linalg.lstsq(design, errors)[0],
        "That is right when the errors follow the law exactly. With noise, make the sum of squared "
        "residuals over all the sizes least.",
        tolerance=1e-4,
    )
