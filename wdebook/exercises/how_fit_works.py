"""Checks for "How `fit` works"."""

import numpy as np

from wdebook.exercises import Answer, compare


def how_fit_works_newton(newton: Answer) -> None:
    """``newton(g, f)`` is one step of Newton's method for g² = f."""
    g, f = np.random.default_rng(0).uniform(0.2, 2, (2, 9))
    compare(
        newton(g, f),
        (g + f / g) / 2,
        "Follow the tangent of $g^2$ from the guess until it reaches $f$.",
        {
            "That step is twice too long. What is the slope of $g^2$?": f / g,
            "That is the root itself. Take one step towards it from $g$.": np.sqrt(f),
            "That is the correction alone.": (f / g - g) / 2,
        },
    )
