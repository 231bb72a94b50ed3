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
    keeps a detail whose own energy passes ``sure``, if it sees ``least`` points. A lone point has a
    huge ball, and so a huge coefficient that means nothing: a detail is credited with at ``most``
    this energy for each point. Newton's step is damped where a typical detail holds fewer than
    ``damping`` points. The floor has the mass of ``floor`` points.
    """

    first: Rule
    second: Rule
    sure: float
    least: float
    most: float
    damping: float
    floor: float


#: By dimension; those of the highest serve beyond it. `python -m wdebook.tuning` finds them, on
#: random densities that the book never reports. In 2-D and 3-D the first pass was then made
#: stricter, until uniform samples showed no ripples; that costs 3% to 5% in squared error.
CONSTANTS = {
    1: Constants(
        Rule(1.25, 8.43, 33.2, 5.56, 336.0, 336.0, 1.37),
        Rule(10.1, 5.05, 148.0, -4.14, 2.71, 2.71, 11.1),
        sure=11.7,
        least=9.3,
        most=2.31,
        damping=2.12,
        floor=0.445,
    ),
    2: Constants(
        Rule(0.725, 4.36, 11.0, 5.03, 18.8, 39.1, 1.57),
        Rule(7.25, 5.27, 9.78, -7.38, 4.82, 0.356, 5.4),
        sure=15.0,
        least=4.5,
        most=4.16,
        damping=7.82,
        floor=1.62,
    ),
    3: Constants(
        Rule(1.3, 5.11, 3.75, 3.93, 207.0, 21.9, 2.29),
        Rule(1.8, 5.25, 1.58, -5.53, 8.1, 0.524, 6.78),
        sure=14.0,
        least=0.7,
        most=30.8,
        damping=3.38,
        floor=1.31,
    ),
    4: Constants(
        Rule(1.16, 4.11, 0.819, 3.83, 36.6, 10.3, 2.34),
        Rule(7.27, 4.44, 6.63, -4.52, 4.95, 1.55, 3.71),
        sure=11.0,
        least=0.26,
        most=60.0,
        damping=0.616,
        floor=2.06,
    ),
}
