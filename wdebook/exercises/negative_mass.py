"""Checks for "Negative mass"."""

import numpy as np

from wdebook.exercises import Answer, compare


def negative_mass_small(underrated: Answer) -> None:
    """``underrated(values, truth, cell)`` is the true probability of values < truth/10."""
    rng = np.random.default_rng(0)
    for size in [12, 30]:
        truth, cell = 2 * rng.random((size, size)), 1 / size**2
        values = truth * rng.standard_normal(truth.shape) ** 2
        low = values < truth / 10
        right = (truth * low).sum() * cell
        compare(
            underrated(values, truth, cell),
            right,
            "Mark the cells where the estimate is under a tenth of the truth in that same cell, "
            "and integrate a density over them.",
            {
                "That is the region's area. A probability needs the density too.": low.sum() * cell,
                "That is the probability which the estimate gives it. We want the true one.": (
                    (values * low).sum() * cell
                ),
                "A sum over a grid becomes an integral only with the cells' area.": right / cell,
            },
        )
