"""Checks for "Histograms and kernels"."""

import numpy as np
from scipy.stats import norm

from wdebook.exercises import Answer, compare


def primer_adaptive(adaptive_kde: Answer) -> None:
    """``adaptive_kde(X, widths, x)`` is the mean of normal bumps, each of its own width."""
    rng = np.random.default_rng(0)
    for n in [7, 30]:
        X, widths, x = rng.random(n), rng.uniform(0.02, 0.2, n), np.linspace(0, 1, 50)
        bumps = norm.pdf(x[:, None], X, widths)
        right = bumps.mean(axis=1)
        compare(
            adaptive_kde(X, widths, x),
            right,
            "Try one point alone. Its estimate should be a normal density, centred on the point, "
            "whose standard deviation is the point's bandwidth.",
            {
                "Your estimate has area $n$. Each bump should count for an equal share.": n * right,
                "A wider bump must be lower, if each is to have area 1.": bumps @ widths / n,
                "The shape is right, but the area is not 1. Look at the kernel's constant.": (
                    np.sqrt(2 * np.pi) * right
                ),
            },
        )
