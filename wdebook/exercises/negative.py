"""Checks for "Why estimates go negative"."""

import numpy as np

from wdebook.exercises import Answer, numbers, require


def negative_repair(nearest_density: Answer) -> None:
    """``nearest_density(values, dx)`` is max(values - c, 0), with unit mass."""
    for size, ripple in [(200, 1.5), (75, 4.0)]:
        dx = 1 / size
        values = 1 + ripple * np.sin(6 * np.pi * dx * np.arange(size))
        result = numbers(nearest_density(values, dx), values.shape)
        require(
            result >= 0, "Some values are still negative. Which comes last, lowering or clipping?"
        )
        mass = result.sum() * dx
        require(
            abs(mass - 1) < 1e-3,
            f"Your result has mass {mass:.3f}. Choose $c$ so that the mass is 1 after clipping, "
            "and remember the grid's step.",
        )
        drop = (values - result)[result > 0]
        require(
            np.ptp(drop) < 1e-6 and values[result == 0].max(initial=0) <= drop[0] + 1e-6,
            "That is a density, but not the nearest. The curve should come down by the same "
            "amount wherever it stays positive. Did you rescale it?",
        )
