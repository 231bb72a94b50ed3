"""Checks for "Many columns"."""

import numpy as np

from wdebook.exercises import Answer, compare


def many_columns_stack(improve: Answer) -> None:
    """``improve(shares, densities)`` is one round of EM for the shares of fixed densities."""
    shares, densities = np.array([0.6, 0.3, 0.1]), np.random.default_rng(0).gamma(1, size=(8, 3))
    rows = [shares * row / (shares @ row) for row in densities]
    totals = shares * densities.sum(axis=0)
    compare(
        improve(shares, densities),
        np.mean(rows, axis=0),
        "Divide each point among the candidates, in proportion to share times density.",
        {
            "Shares must add up to 1, and yours add up to the number of points.": sum(rows),
            "Each point has one vote, however high its density.": totals / totals.sum(),
            "The present shares should count too.": np.mean([r / r.sum() for r in densities], 0),
        },
    )
