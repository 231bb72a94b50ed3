"""The parts of an estimate that are not on its grid: normal laws on the columns' scores."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..machine.arrays import Floats
from .axes import TAIL_POWER, Axis, Warp


class PointMass(NamedTuple):
    """A value that ``share`` of the rows have in one column. Its mass lies in [low, high]."""

    axis: int
    value: float
    share: float
    low: float
    high: float


def to_scores(axis: Axis, x: Floats) -> tuple[Floats, Floats]:
    """Return the scores z and log dz/dx, which is −∞ outside the axis's bounds.

    A straight axis gives z = u. A warp is a distribution function, and gives z = Φ⁻¹(u).
    """
    u, log_slope = axis.to_unit(x), axis.log_slope(x)
    if not isinstance(axis, Warp):
        return u, log_slope
    z = special.ndtri(u)
    xs, us, ds = axis.knots
    for knot, sign, beyond in ((0, 1, x < xs[0]), (-1, -1, x > xs[-1])):
        if room := axis.box[knot] - us[knot]:
            # Far out u rounds to the end of its range, so its tail is taken in logarithms.
            decay = np.log1p((x[beyond] - xs[knot]) * ds[knot] / (TAIL_POWER * room))
            z[beyond] = sign * special.ndtri_exp(math.log(abs(room)) - TAIL_POWER * decay)
        else:
            # On a bound z is infinite. Data do lie there, so it borrows the next knot's score.
            z[x == xs[knot]] = special.ndtri(us[knot + sign])
    inside = np.isfinite(z) & np.isfinite(log_slope)
    return z, np.where(
        inside, log_slope + np.where(inside, z * z + math.log(math.tau), 0) / 2, -np.inf
    )


@dataclass(frozen=True)
class Mixture:
    """The density Σₖ weights[k]·N(z(x); means[k], covariances[k])·Πₐ z′ₐ(xₐ), by `to_scores`.

    The weights add up to this mixture's share of the whole estimate.
    """

    axes: tuple[Axis, ...]
    weights: Floats
    means: Floats
    covariances: Floats
