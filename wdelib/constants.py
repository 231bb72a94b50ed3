"""The tuned constants of `fit`'s shrinkage."""

from typing import NamedTuple


class Rule(NamedTuple):
    """A detail is multiplied by 1/(1 + (threshold/energy)^steepness · (1 + few/points)^caution).

    Its energy, in units of the noise, is averaged over a Gaussian window, ``along`` and ``across``
    its wave. The points are counted in a window of width ``near``. Widths are in radians.
    """

    threshold: float
    steepness: float
    few: float
    caution: float
    along: float
    across: float
    near: float


class Constants(NamedTuple):
    """The rules of the two passes, and what else is tuned.

    A wide window would lose a small cluster in the empty space around it. So the first pass also
    keeps a detail whose own energy passes ``sure``, if it sees ``least`` points. Newton's step is
    damped where a typical detail holds fewer than ``damping`` points. The floor has the mass of
    ``floor`` points.
    """

    first: Rule
    second: Rule
    sure: float
    least: float
    damping: float
    floor: float


#: By dimension; those of the highest serve beyond it. `python -m wdebook.tuning` finds them, on
#: random densities that the book never reports.
CONSTANTS = {
    1: Constants(
        Rule(1.26, 5.52, 22.4, 5.54, 165.0, 165.0, 1.27),
        Rule(15.9, 5.36, 164.0, -4.78, 3.03, 3.03, 9.55),
        sure=10.3,
        least=10.3,
        damping=2.65,
        floor=0.439,
    ),
    2: Constants(
        Rule(1.23, 6.11, 8.21, 4.91, 19.7, 30.9, 1.64),
        Rule(9.31, 4.94, 9.97, -7.1, 3.31, 0.361, 5.85),
        sure=10.0,
        least=3.23,
        damping=8.79,
        floor=2.02,
    ),
    3: Constants(
        Rule(1.05, 5.1, 2.11, 3.99, 192.0, 10.6, 2.45),
        Rule(8.08, 4.2, 5.77, -4.86, 5.29, 0.708, 5.53),
        sure=10.9,
        least=0.62,
        damping=4.07,
        floor=2.08,
    ),
    4: Constants(
        Rule(1.16, 4.11, 0.819, 3.83, 36.6, 10.3, 2.34),
        Rule(7.27, 4.44, 6.63, -4.52, 4.95, 1.55, 3.71),
        sure=11.0,
        least=0.26,
        damping=0.616,
        floor=2.06,
    ),
}
