"""Checks for "One call, no tuning"."""

import numpy as np

import wdelib
from wdebook.exercises import Answer, compare


def fit_held_out(held_out: Answer) -> None:
    """``held_out(train, test, smoothness)`` is the mean log density of unseen rows."""
    rng = np.random.default_rng(0)
    train, test = rng.gamma(2, size=600), rng.gamma(2, size=50)
    estimate = wdelib.fit(train, smoothness=0.2).wde
    logs = estimate.logpdf(test)
    compare(
        held_out(train, test, 0.2),
        logs.mean(),
        "Fit the training rows alone, and average the log density over the test rows.",
        {
            "That is the sum. Take the mean, so that the number of rows does not matter.": sum(
                logs
            ),
            "That scores the rows that were fitted.": estimate.logpdf(train).mean(),
            "Take logarithms before you average.": np.exp(logs).mean(),
            "Did you pass the smoothness on?": wdelib.fit(train).wde.logpdf(test).mean(),
        },
    )
