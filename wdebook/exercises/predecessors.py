"""Checks for "Two predecessors"."""

import numpy as np
from scipy.spatial import KDTree

from wdebook.exercises import Answer, compare


def predecessors_plane(pilot_in_plane: Answer) -> None:
    """``pilot_in_plane(X, r)`` is 1/(n√f̃), with f̃ from the count in a disc."""
    for n, r in [(40, 0.4), (90, 0.1)]:
        X = np.random.default_rng(0).random((n, 2))
        count = KDTree(X).query_ball_point(X, r, return_length=True)
        right = np.sqrt(np.pi * r**2 / (n * count))
        compare(
            pilot_in_plane(X, r),
            right,
            "Find the pilot first: the share of the points that lie in the disc, over its area.",
            {
                "On a line the window has length $2r$. What is its size in the plane?": (
                    np.sqrt(2 * r / (n * count))
                ),
                "Each point counts itself too.": right * np.sqrt(count / np.maximum(count - 1, 1)),
                "Your weights are $n$ times too large.": n * right,
                "The weight needs the root of the pilot.": n * right**2,
            },
        )
