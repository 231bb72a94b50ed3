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
        Rule(1.13, 4.49, 19.0, 5.39, 167.0, 167.0, 1.26),
        Rule(16.6, 5.49, 196.0, -4.62, 3.13, 3.13, 8.66),
        sure=13.7,
        least=10.4,
        damping=2.77,
        floor=0.442,
    ),
    2: Constants(
        Rule(1.2, 6.25, 8.86, 4.73, 18.6, 36.4, 1.66),
        Rule(9.97, 5.52, 13.9, -6.71, 3.62, 0.359, 6.4),
        sure=10.0,
        least=3.34,
        damping=7.95,
        floor=2.06,
    ),
    3: Constants(
        Rule(1.02, 5.17, 2.15, 3.99, 183.0, 8.71, 2.61),
        Rule(10.6, 4.46, 7.18, -4.79, 5.69, 0.716, 6.64),
        sure=11.0,
        least=0.662,
        damping=3.98,
        floor=2.18,
    ),
    4: Constants(
        Rule(1.03, 3.81, 1.0, 3.89, 15.0, 4.35, 1.84),
        Rule(15.9, 4.55, 10.0, -4.01, 4.03, 1.17, 6.17),
        sure=7.0,
        least=0.5,
        damping=1.0,
        floor=2.0,
    ),
}
