"""Probabilities, quantiles, marginals and conditionals: exact, from the Gram matrices."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..estimate.synthesis import Estimate, wider
from ..machine.arrays import Floats, energy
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


def as_density(estimate: Estimate) -> Estimate:
    """Return the estimate as one block whose square has mass one."""
    total = _merged(estimate)
    mass = math.exp(log_mass(estimate)) if estimate.confined else energy(total.values)
    if mass == 0:
        raise ValueError("Every coefficient is zero, so there is no density.")
    return replace(estimate, blocks=(replace(total, values=total.values / math.sqrt(mass)),))


def _integrated(density: Estimate, kept: Sequence[int]) -> Floats:
    """Multiply the coefficients by the Gram matrix of each axis that is not kept."""
    rest = [a for a in range(len(density.axes)) if a not in kept]
    sides: dict[int, Any] = {a: density.axes[a].box for a in rest if density.confined}
    return restrict_all(density.blocks[0], density.basis, sides)


class Line:
    """The distribution function of one axis, in units of its finest cells."""

    def __init__(self, density: Estimate, a: int) -> None:
        (block,), self.basis, width = density.blocks, density.basis, density.basis.width
        self.first, self.scale, size = block.first[a], 2.0**block.level, block.values.shape[a]
        left, right = (
            np.moveaxis(array, a, 0).reshape(size, -1)
            for array in (block.values, _integrated(density, [a]))
        )
        # bands[z, s] multiplies φ_z·φ_{z+s} in the marginal density. Zeros pad both ends.
        bands, masses = np.zeros((size + 2 * width, width)), np.zeros(size + width - 1)
        for s in range(min(width, size)):
            band = np.einsum("ir,ir->i", left[: size - s], right[s:]) * (2 if s else 1)
            bands[width - 1 :, s][: size - s] = band
            masses[s : size + width - 1 - s] += np.convolve(
                band, whole_cell(self.basis).diagonal(s)[::-1]
            )
        # The upper triangle of forms[c] pairs the translates that cover cell first + c.
        shape, strides = (size + width, width, width), (8 * width, 8 * width - 8, 8)
        self.forms = as_strided(bands, shape, strides, writeable=False)
        self.upper = np.tri(width).T
        self.before = np.r_[0, np.cumsum(np.maximum(masses, 0))]
        box = density.axes[a].box if density.confined else (-np.inf, np.inf)
        held = self.first + np.flatnonzero(masses > 0)
        self.ends = np.clip(np.array(box) * self.scale, held[0], held[-1] + 1)
        self.offset = self._below(self.ends[:1])[0]

    def _within(self, t: Floats) -> Floats:
        out = np.empty(t.size)
        for start, stop in spans(t.size, 1 + t.size * self.basis.width**2 * 32 // _PIECE):
            cell, gram = cell_gram(self.basis, t[start:stop])
            gram *= self.upper
            out[start:stop] = np.einsum("iab,iab->i", gram, self.forms[cell - self.first])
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
    boxes = progress(np.stack([low.T, high.T], axis=-1), "Integrating")
    return np.minimum([box_mass(density.blocks[0], density.basis, box) for box in boxes], 1.0)


def marginal(density: Estimate, kept: Sequence[int], nodes: Sequence[Floats]) -> Floats:
    """Integrate out all but the ``kept`` axes, and evaluate on the product of their nodes."""
    (block,), basis = density.blocks, density.basis
    rest = [a for a in range(len(density.axes)) if a not in kept]
    both = np.stack([block.values, _integrated(density, kept)], axis=-1)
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


def section(estimate: Estimate, fixed: Mapping[int, float]) -> tuple[float, Estimate] | None:
    """Return ĝ along the other axes, and the log of the fixed ones' slopes. None if it is zero."""
    rest = [a for a in range(len(estimate.axes)) if a not in fixed]
    x, sections = {a: np.array([value]) for a, value in fixed.items()}, []
    log_slope = sum(estimate.axes[a].log_slope(x[a])[0] for a in fixed)
    for block in estimate.blocks:
        values, first = block.values, tuple(block.first[a] for a in rest)
        for a in fixed:
            values = at_nodes(values, a, block, estimate.basis, estimate.axes[a].to_unit(x[a]))
        sections.append(Block(block.level, first, values.squeeze(tuple(fixed))))
    # Anything smaller than this is rounding error left by the filter bank.
    least = 1e-20 * sum(energy(block.values) for block in estimate.blocks)
    if log_slope == -np.inf or sum(energy(block.values) for block in sections) <= least:
        return None
    axes = tuple(estimate.axes[a] for a in rest)
    return log_slope, replace(estimate, axes=axes, blocks=tuple(sections))
