"""Checks for "Asking questions"."""

import wdelib
from wdebook.datasets import old_faithful
from wdebook.exercises import Answer, compare


def queries_range(wait_over: Answer) -> None:
    """``wait_over(ds, wait, eruption)`` is P(waiting > wait | eruptions < eruption)."""
    ds = wdelib.coefficients(old_faithful(), J=2, ties="spread")
    for wait, eruption in [(55, 2.5), (75, 4.2)]:
        long, short = {"waiting": wait}, {"eruptions": eruption}
        both, condition = ds.wde.probability(long, short), ds.wde.probability(upper=short)
        compare(
            wait_over(ds, wait, eruption),
            both / condition,
            "Find the probability of both events, and that of the condition.",
            {
                "That is the probability of both. You already know one of them.": both,
                "That conditions on the wait instead.": both / ds.wde.probability(long),
                "That is the probability of a shorter wait.": 1 - both / condition,
            },
            tolerance=1e-3,
        )
