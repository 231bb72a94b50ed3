"""Checks for "One coefficient"."""

import math

from wdebook.exercises import Answer, compare


def coefficients_extrapolate(combine: Answer) -> None:
    """``combine(one, eight, d)`` cancels any bias that is proportional to b_k."""
    compare(
        combine(0.7, 0.7, 3),
        0.7,
        "If the two estimates agree, the combination should agree with them. What must the two "
        "weights add up to?",
    )
    for d, truth, size in [(3, 0.5, 0.02), (2, -0.2, 0.05)]:
        one, eight = (
            truth + size * math.gamma(k + 0.5 + 1 / d) / math.gamma(k + 0.5) for k in (1, 8)
        )
        compare(
            combine(one, eight, d),
            truth,
            r"Some bias is left. Write each estimate as $\alpha + c\,b_k$ and eliminate $c$. Use "
            "the exact $b_k$, which depends on $d$.",
        )
