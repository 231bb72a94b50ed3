"""Checks for "A case study: Fiji's earthquakes"."""

import numpy as np

import wdelib
from wdebook.exercises import Answer, compare


def quakes_area(area: Answer) -> None:
    """``area(ds, p)`` is the area of the highest-density region of probability p."""
    ds = wdelib.coefficients(np.random.default_rng(0).normal(0, [3, 0.5], (2000, 2)), J=1, k=8)
    heights = ds.wde.pdf(ds.wde.sample(50_000, 0))
    for p in (0.5, 0.9):
        # An area is the mean of 1/f over the draws that fall in it.
        inside = heights >= np.quantile(heights, 1 - p)
        compare(
            area(ds, p),
            (inside / heights).mean(),
            "Count the grid's nodes where the density reaches the level. What area has each?",
            {"That is the region's probability. Integrate 1 over it, and not the density.": p},
            tolerance=0.05,
        )
