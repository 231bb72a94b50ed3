"""Checks for "The choice of k"."""

from scipy.special import poch

from wdebook.exercises import Answer, compare


def choice_of_k_limit(weight_noise: Answer) -> None:
    """``weight_noise(k)`` is Var √G over (E √G)², for G gamma with shape k."""
    for k in [2, 1, 8, 30]:
        mean = poch(k, 0.5)
        variance = k - mean**2
        compare(
            weight_noise(k),
            variance / mean**2,
            r"A weight is proportional to $\sqrt G$, where $G$ has the gamma distribution. Find "
            r"$\mathbb E\sqrt G$ by integrating against the gamma density.",
            {
                "That is the noise of a volume. A weight is proportional to its root.": 1 / k,
                "That is the limit for large $k$. The exact value has gamma functions.": 0.25 / k,
                "That is the variance. Now compare it with the squared mean.": variance,
                "That uses the mean square, which is not yet the variance.": k / mean**2,
            },
        )
