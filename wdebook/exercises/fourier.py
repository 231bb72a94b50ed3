"""Checks for "The Fourier transform of √f"."""

import numpy as np
from scipy.stats import norm

from wdebook.exercises import Answer, compare


def fourier_normal(normal_transform: Answer) -> None:
    """``normal_transform(omega)`` is the Fourier transform of the standard normal's root."""
    omega = np.linspace(-2, 3, 11)
    x, dx = np.linspace(-15, 15, 601, retstep=True)
    right = np.cos(omega[:, None] * x) @ np.sqrt(norm.pdf(x)) * dx
    result = normal_transform(omega)
    compare(
        np.real_if_close(result, tol=1e-9) if np.iscomplexobj(result) else result,
        right,
        r"$\sqrt f$ is a multiple of another normal density. Find its variance, and the multiple.",
        {
            "That is the transform of $f$. We want that of its root.": np.exp(-(omega**2) / 2),
            r"The shape is right. But $G(0)$ is the area under $\sqrt f$, which is not 1.": (
                right / right.max()
            ),
        },
        tolerance=1e-4,
    )
