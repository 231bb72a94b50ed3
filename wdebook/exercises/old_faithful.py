"""Checks for "Old Faithful"."""

import numpy as np

from wdebook.exercises import Answer, compare


def old_faithful_neighbour(smallest_k: Answer) -> None:
    """``smallest_k(rows)`` is the largest number of copies of any row."""
    distinct = np.array([[2.0, 50], [2.0, 60], [4.5, 60], [4.5, 80], [2.0, 80]])
    for copies in ([3, 1, 2, 1, 2], [1, 1, 1, 1, 1], [2, 1, 1, 5, 1]):
        rows = np.random.default_rng(0).permutation(np.repeat(distinct, copies, axis=0))
        compare(
            smallest_k(rows),
            max(copies),
            "How many neighbours at distance zero has a row that occurs $r$ times? Two rows tie "
            "only if they agree in every column.",
            {
                "At your $k$, the last neighbour of some row is still a copy of it.": (
                    max(copies) - 1
                ),
                "Your $k$ works, but a smaller one does too. A row is not its own neighbour.": (
                    max(copies) + 1
                ),
            },
        )
