"""Checks for "The moments of a ball"."""

import numpy as np

from wdebook.exercises import Answer, compare


def lemma_torus(torus_volumes: Answer) -> None:
    """``torus_volumes(X)`` gives nearest-neighbour volumes in a cube whose faces are joined."""
    for n in (12, 40):
        X = np.random.default_rng(n).random((n, 3))
        steps = abs(X[:, None] - X)
        cube, torus = (
            np.sort(np.linalg.norm(s, axis=-1), axis=1)[:, 1]
            for s in (steps, np.minimum(steps, 1 - steps))
        )
        compare(
            torus_volumes(X),
            4 / 3 * np.pi * torus**3,
            "Find the distance from each point to the nearest other one, and turn it into the "
            "volume of a ball in three dimensions.",
            {
                "Every volume is zero. Which point of the sample is nearest to $X_i$?": 0 * torus,
                "These are the cube's volumes. A path may leave by one face and come back by "
                "the opposite one.": 4 / 3 * np.pi * cube**3,
                "These are the radii. What volume has a ball of that radius?": torus,
            },
        )
