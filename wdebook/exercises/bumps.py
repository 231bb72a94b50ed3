"""Checks for "Is that bump real?"."""

import numpy as np

from wdebook.exercises import Answer, compare


def bumps_histogram(histogram_band: Answer) -> None:
    """``histogram_band(counts, width, z)`` squares an interval for the root of each bar."""
    for bars, width, z in [([0, 3, 25, 12, 1], 0.5, 1.645), ([9, 1, 0, 40], 3.0, 2.576)]:
        counts, signs = np.array(bars), np.array([[-1], [1]])
        roots, scale = np.sqrt(counts) + signs * z / 2, counts.sum() * width
        compare(
            histogram_band(counts, width, z),
            roots.clip(0) ** 2 / scale,
            "A bar's height is its count over $nw$. Go $z\\sigma$ each way from its root, and "
            "square.",
            {
                "Cut the lower end at zero before you square it.": roots**2 / scale,
                "Those are limits for the root. Square them.": roots.clip(0) / np.sqrt(scale),
            },
        )
