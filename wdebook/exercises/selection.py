"""Checks for "Choosing the level and the threshold"."""

import numpy as np

from wdebook.exercises import Answer, compare


def selection_jackknife(jackknife_se: Answer) -> None:
    """``jackknife_se(rows, statistic)`` is the jackknife standard error."""
    n = 12
    rows = np.random.default_rng(0).exponential(size=n)
    right = rows.std(ddof=1) / np.sqrt(n)  # for a mean, the jackknife gives the usual formula
    compare(
        jackknife_se(rows, np.mean),
        right,
        "Try it on a mean, where it should equal the usual standard error.",
        {
            "That is the variance. We want the standard error.": right**2,
            "The leave-one-out values share most of their data, so their own spread is far too "
            "small. Look at the factor in front of the sum.": right / np.sqrt(n - 1),
        },
    )
    # Only leaving out the largest changes a maximum, and it falls to the second largest.
    second, largest = np.sort(rows)[-2:]
    compare(
        jackknife_se(rows, np.max),
        (largest - second) * (n - 1) / n,
        "It is right for a mean, but not for a maximum. Recompute the statistic without each row, "
        "and centre those values on their own mean.",
    )
