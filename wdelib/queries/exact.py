"""Probabilities, quantiles, marginals and conditionals: exact, from the Gram matrices."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..estimate.synthesis import Estimate, wider
from ..machine.arrays import Floats, energy
from ..machine.checks import real_number
from ..machine.progress import progress
from ..machine.threads import spans
from ..wavelets.filterbank import at_nodes, crop, overlap, synthesise
from ..wavelets.gram import box_mass, cell_gram, restrict_all, whole_cell
from ..wavelets.projection import Block
from .density import energy_along, log_mass

#: Intermediate arrays are cut into pieces of about this many numbers.
_PIECE = 2**22

#: An edited estimate has long, faint tails that would fill most of its finest array. Dropping this
#: share of the energy changes no probability by more than about 1e-7.
_TAIL = 1e-15


def _require_density(estimate: Estimate, query: str) -> None:
    if not estimate.squared:
        raise ValueError(
            f"{query} needs a true density, and the classical estimate can be negative and need "
            'not integrate to one. Use estimator="sqrt" or wdelib.fit.'
        )


def _span(block: Block, allowance: float) -> list[tuple[int, int]]:
    """Return a window that leaves out at most ``allowance`` of energy at each end of an axis."""
    window = []
    for a, first in enumerate(block.first):
        mass = energy_along(block.values, a)
        start = min(mass.size - 1, int(np.sum(mass.cumsum() <= allowance)))
        size = mass.size - start - int(np.sum(mass[::-1].cumsum() <= allowance))
        window.append((first + start, max(1, size)))
    return window


def _merged(estimate: Estimate) -> Block:
    """Add up the blocks at the finest level."""
    total, *finer = estimate.blocks
    allowance = _TAIL * sum(energy(block.values) for block in estimate.blocks) if finer else 0.0
    for block in finer:
        while total.level < block.level:
            total = crop(total, _span(total, allowance))
            total = synthesise([total], estimate.basis, wider(total, estimate.basis))
        window = []
        for (a, m), (b, n) in zip(total.window, block.window, strict=True):
            window.append((min(a, b), max(a + m, b + n) - min(a, b)))
        total = total if window == total.window else crop(total, window)
        _, inside = overlap(block.window, window)
        total.values[inside] += block.values
    return total


def as_density(estimate: Estimate, query: str) -> Estimate:
    """Return the estimate as one block whose square has mass one, for a query that needs that."""
    _require_density(estimate, query)
    total = _merged(estimate)
    mass = math.exp(log_mass(estimate)) if estimate.confined else energy(total.values)
    if mass == 0:
        raise ValueError("Every coefficient is zero, so there is no density.")
    return replace(estimate, blocks=(replace(total, values=total.values / math.sqrt(mass)),))


def find_axes(estimate: Estimate, names: Iterable[Any]) -> list[int]:
    """Return the positions of the named axes."""
    names = [str(name) for name in names]
    if unknown := [name for name in names if name not in estimate.names]:
        raise ValueError(f"There is no axis {unknown[0]!r}; the axes are {list(estimate.names)}.")
    if not names or len(set(names)) < len(names):
        raise ValueError(f"Name at least one axis, and each only once; got {names}.")
    return [estimate.names.index(name) for name in names]


def read_probabilities(p: Any) -> Floats:
    """Check that ``p`` holds probabilities."""
    values = np.atleast_1d(np.asarray(p))
    if (
        values.ndim > 1
        or values.dtype.kind not in "fiu"
        or not np.all((values >= 0) & (values <= 1))
    ):
        raise ValueError(f"p must be a probability, or a list of them, from 0 to 1; got {p!r}.")
    return values.astype(float)


class Line:
    """The distribution function of a 1-D estimate, in units of its finest cells."""

    def __init__(self, density: Estimate) -> None:
        (block,), self.basis = density.blocks, density.basis
        self.first, self.scale = block.first[0], 2.0**block.level
        # Row c has the coefficients of the translates that cover cell first + c.
        width = self.basis.width
        self.windows = sliding_window_view(np.pad(block.values, (width - 1, width)), width)
        cells = self.windows[:-1]
        masses = np.einsum("ia,ab,ib->i", cells, whole_cell(self.basis), cells)
        self.before = np.r_[0, np.cumsum(np.maximum(masses, 0))]
        box = density.axes[0].box if density.confined else (-np.inf, np.inf)
        held = self.first + np.flatnonzero(masses > 0)
        self.ends = np.clip(np.array(box) * self.scale, held[0], held[-1] + 1)
        self.offset = self._below(self.ends[:1])[0]

    def _within(self, t: Floats) -> Floats:
        out = np.empty(t.size)
        for start, stop in spans(t.size, 1 + t.size * self.basis.width**2 * 32 // _PIECE):
            cell, gram = cell_gram(self.basis, t[start:stop])
            window = self.windows[cell - self.first]
            out[start:stop] = np.einsum("ia,ia->i", np.einsum("iab,ib->ia", gram, window), window)
        return out

    def _below(self, t: Floats) -> Floats:
        return self.before[np.floor(t).astype(int) - self.first] + self._within(t)

    def cdf(self, u: Floats) -> Floats:
        """Return the mass below each unit coordinate."""
        return self._below(np.clip(u * self.scale, *self.ends)) - self.offset

    def quantile(self, p: Floats) -> Floats:
        """Invert `cdf` by bisection within the right cell."""
        target = np.minimum(p + self.offset, self.before[-1])
        t = self.first + np.maximum(np.searchsorted(self.before, target) - 1.0, 0)
        for step in 0.5 ** np.arange(1, 37):
            t += step * (self._below(t + step) < target)
        return np.select([p == 0, p == 1], list(self.ends), np.clip(t, *self.ends)) / self.scale


def box_probabilities(density: Estimate, lower: Floats, upper: Floats) -> Floats:
    """Return the probability of each box, from corners of shape (d, m) in the data's units."""
    low, high = (
        np.array([axis.to_unit(x) for axis, x in zip(density.axes, corner, strict=True)])
        for corner in (lower, upper)
    )
    if len(density.axes) == 1:
        line = Line(density)
        return np.clip(line.cdf(high[0]) - line.cdf(low[0]), 0, 1)
    boxes = progress(np.stack([low.T, high.T], axis=-1), "Integrating")
    return np.minimum([box_mass(density.blocks[0], density.basis, box) for box in boxes], 1.0)


def marginal(density: Estimate, kept: Sequence[int], nodes: Sequence[Floats]) -> Floats:
    """Integrate out all but the ``kept`` axes, and evaluate on the product of their nodes."""
    (block,), basis = density.blocks, density.basis
    rest = [a for a in range(len(density.axes)) if a not in kept]
    sides: dict[int, Any] = {a: density.axes[a].box for a in rest if density.confined}
    both = np.stack([block.values, restrict_all(block, basis, sides)], axis=-1)
    u = [density.axes[a].to_unit(x) for a, x in zip(kept, nodes, strict=True)]
    out = np.empty([x.size for x in u])
    load = out.size * math.prod(both.shape[a] for a in rest)
    for start, stop in progress(spans(len(out), min(len(out), 1 + load // _PIECE)), "Integrating"):
        piece = both
        for a, at in zip(kept, [u[0][start:stop], *u[1:]], strict=True):
            piece = at_nodes(piece, a, block, basis, at)
        every = list(range(block.values.ndim))
        out[start:stop] = np.einsum(piece[..., 0], every, piece[..., 1], every, list(kept))
    for a, x in zip(kept, np.ix_(*nodes), strict=True):
        out *= np.exp(density.axes[a].log_slope(x.ravel())).reshape(x.shape)
    return np.maximum(out, 0)


def condition(estimate: Estimate, given: Mapping[Any, Any]) -> Estimate:
    """Return the density of the other axes when the ``given`` ones are fixed."""
    _require_density(estimate, "conditional")
    if not hasattr(given, "keys"):
        raise ValueError(
            f"given must map axis names to values, as in {{{estimate.names[0]!r}: 1}}."
        )
    given = dict(given)
    fixed = find_axes(estimate, given)
    rest = [a for a in range(len(estimate.axes)) if a not in fixed]
    if not rest:
        raise ValueError("Every axis is given, so none is left to have a density. Use pdf.")
    u, possible, sections = {}, True, []
    for a, (name, value) in zip(fixed, given.items(), strict=True):
        x = np.array([real_number(value, f"given[{name!r}]", -np.inf)])
        u[a] = estimate.axes[a].to_unit(x)
        possible &= bool(np.isfinite(estimate.axes[a].log_slope(x)[0]))
    for block in estimate.blocks:
        values, first = block.values, tuple(block.first[a] for a in rest)
        for a in fixed:
            values = at_nodes(values, a, block, estimate.basis, u[a])
        sections.append(Block(block.level, first, values.squeeze(tuple(fixed))))
    # Anything smaller than this is rounding error left by the filter bank.
    least = 1e-20 * sum(energy(block.values) for block in estimate.blocks)
    if not possible or sum(energy(block.values) for block in sections) <= least:
        raise ValueError(f"The density is zero at {given}, so there is no conditional there.")
    names, axes = tuple(estimate.names[a] for a in rest), tuple(estimate.axes[a] for a in rest)
    section = replace(estimate, names=names, axes=axes, blocks=tuple(sections))
    return as_density(section, "conditional")
