"""The wavelet grid as one part of an estimate, with the same methods as a mixture."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..estimate.synthesis import Estimate
from ..machine.arrays import Floats
from . import draws, exact
from .density import at_points, log_mass, unit_edges


@dataclass(frozen=True)
class Expansion:
    """``share`` times the density of a wavelet expansion."""

    estimate: Estimate
    share: float
    _lines: dict[int, exact.Line] = field(default_factory=dict)

    @cached_property
    def density(self) -> Estimate:
        """The expansion as one block, scaled to mass one."""
        return exact.as_density(self.estimate)

    def scaled(self, share: float) -> "Expansion":
        """Return the same law with another mass."""
        return Expansion(self.density, share)

    def line(self, a: int) -> exact.Line:
        """Return the distribution function of one axis, in unit coordinates."""
        if a not in self._lines:
            self._lines[a] = exact.Line(self.density, a)
        return self._lines[a]

    def support(self, a: int) -> tuple[float, float]:
        """Return the ends of one axis."""
        return self.estimate.axes[a].support

    def log_density(self, x: Floats, *, scaled: bool = True) -> Floats:
        """Return the log density at points of shape (d, m), or that of the unscaled expansion."""
        estimate = self.density if scaled and not self.estimate.confined else self.estimate
        values, log_factor = at_points(estimate, x)
        if not estimate.squared and (negative := np.count_nonzero(values < -1e-12)):
            raise ValueError(
                f"The classical estimate is negative at {negative} of the points, so it has no "
                'logarithm there. Use pdf, or estimator="sqrt".'
            )
        with np.errstate(divide="ignore"):
            logs = (2 if estimate.squared else 1) * np.log(np.abs(values))
        return logs + log_factor + math.log(self.share)

    def on_nodes(self, kept: Sequence[int], nodes: Sequence[Floats]) -> Floats:
        """Return the density of the ``kept`` axes, on the product of their nodes."""
        return self.share * exact.marginal(self.density, kept, nodes)

    def cdf(self, a: int, x: Floats) -> Floats:
        """Return the mass below each value of one axis."""
        return self.share * self.line(a).cdf(self.estimate.axes[a].to_unit(x))

    def probabilities(self, lower: Floats, upper: Floats) -> Floats:
        """Return the mass of each box, from corners of shape (d, m)."""
        return self.share * exact.box_probabilities(self.density, lower, upper)

    def given(self, fixed: Mapping[int, float]) -> "tuple[float, Expansion] | None":
        """Return the log density of the fixed axes and the law of the rest, or None if it is 0.

        The first is only needed, and only right, for a result of `fit`.
        """
        if (found := exact.section(self.estimate, fixed)) is None:
            return None
        log_slope, rest = found
        ratio = log_mass(rest) - log_mass(self.estimate)
        return log_slope + ratio + math.log(self.share), Expansion(rest, 1.0)

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        """Return n independent draws, of shape (n, d)."""
        return draws.draw(self.density, n, rng)

    def spread(self, power: int, rng: np.random.Generator) -> Floats:
        """Return 2^power draws, of shape (d, m)."""
        return self.draw(2**power, rng).T

    def edges(self, a: int, count: int) -> Floats:
        """Cut one axis into ``count`` cells, which are finest where the mass is."""
        return self.estimate.axes[a].from_unit(unit_edges(self.density, a, count))
