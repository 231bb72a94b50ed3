"""Checks for "Against its rivals"."""

import numpy as np
from scipy import stats

from wdebook.exercises import Answer, compare


def comparison_paired(paired: Answer) -> None:
    """``paired(first, second)`` is the mean difference and its standard error."""
    rng = np.random.default_rng(0)
    second = rng.normal(0, 5, 12)
    first = second + rng.normal(0.3, 1, 12)
    gaps, apart = first - second, np.hypot(stats.sem(first), stats.sem(second))
    compare(
        paired(first, second),
        [gaps.mean(), stats.sem(gaps)],
        "Take the difference on each table first. Then treat those as one sample.",
        {
            "That treats the two sets of scores as independent.": [gaps.mean(), apart],
            "That is the spread of one difference, not of their mean.": [
                gaps.mean(),
                gaps.std(ddof=1),
            ],
            "Nearly. A sample's variance divides by n − 1.": [gaps.mean(), stats.sem(gaps, ddof=0)],
        },
    )
