"""Checks for "Nearest-neighbour balls"."""

import numpy as np

import wdelib
from wdebook.exercises import Answer, compare


def balls_entropy(entropy: Answer) -> None:
    """``entropy(V)`` is the mean of log(nV), plus Euler's constant."""
    rng, gamma = np.random.default_rng(0), np.euler_gamma
    for shape in [(300, 2), (80, 1)]:
        V = wdelib.nn_volumes(rng.normal(size=shape)).to_numpy()
        n, mean_log = len(V), np.log(V).mean()
        right = mean_log + np.log(n) + gamma
        compare(
            entropy(V),
            right,
            r"The entropy is the mean of $-\log f(X_i)$. Take logarithms in $G = n f(X_i) V_i$.",
            {
                "The sign is wrong: a spread-out density has large balls and high entropy.": -right,
                r"$\log G$ does not have mean zero. Allow for that.": right - gamma,
                "Check the sign in front of Euler's constant.": right - 2 * gamma,
                "Your estimate would fall as the sample grows. How do the volumes scale with "
                "$n$?": mean_log + gamma,
                "The logarithm of a mean is not the mean of the logarithms.": (
                    np.log(n * V.mean()) + gamma
                ),
            },
            tolerance=0.02,  # n - 1 in place of n is as good
        )
