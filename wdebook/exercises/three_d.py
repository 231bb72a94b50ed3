"""Checks for "Three dimensions"."""

import numpy as np

import wdelib
from wdebook.exercises import Answer, compare


def three_d_haar(haar_detail: Answer) -> None:
    """``haar_detail(X, w, q)`` is (2.7) for the Haar mother q on the unit cube."""
    rng = np.random.default_rng(0)
    X, w = rng.random((41, 3)), rng.random(41)
    psi = wdelib.psi(X, "haar")
    for q in range(1, 8):
        digits = np.array([q // 4, q // 2, q]) % 2
        mother = (psi**digits).prod(axis=1)
        compare(
            haar_detail(X, w, q),
            w @ mother,
            f"It is wrong for $q = {q}$. A mother is a product of three factors. Inside the cube, "
            "what values can each take?",
            {
                "The first binary digit of $q$, the highest, belongs to the first axis.": (
                    w @ (psi ** digits[::-1]).prod(axis=1)
                ),
                r"The sign is wrong. On which half of $[0, 1]$ is $\psi$ positive?": -w @ mother,
                "The weights already hold every constant, so sum and do not average.": (
                    np.mean(w * mother)
                ),
            },
        )
