"""Checks for "Wavelets"."""

import numpy as np
import pywt

from wdebook.exercises import Answer, compare


def wavelets_step(haar_step: Answer) -> None:
    """``haar_step(finer)`` is the pair (alpha, beta), one level down."""
    for size in [8, 32]:
        finer = np.random.default_rng(0).standard_normal(size)
        right = np.array(pywt.dwt(finer, "haar"))
        scale = "Only the scale is wrong. Each wavelet's square must integrate to 1, so the "
        compare(
            haar_step(finer),
            right,
            "The box of level $j$ and translate $z$ covers two boxes of the next level. Which "
            "translates are they?",
            {
                scale + "squared coefficients should keep their sum. Yours lose half.": (
                    right / np.sqrt(2)
                ),
                scale + "squared coefficients should keep their sum. Yours double it.": (
                    right * np.sqrt(2)
                ),
                "The trend is right. On which half is the step positive?": right * [[1], [-1]],
                "Return the trend first, and then the detail.": right[::-1],
            },
        )
