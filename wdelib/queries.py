"""Probabilities, quantiles, marginals and conditionals: exact, from the Gram matrices."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .checks import real_number
from .density import log_mass
from .filterbank import at_nodes, crop, synthesise
from .gram import box_mass, cell_gram, restrict_all
from .layout import Estimate, energy, wider
from .progress import progress
from .projection import Block
from .runtime import Floats, spans

#: Intermediate arrays are cut into pieces of about this many numbers.
_PIECE = 2**22


def as_density(estimate: Estimate, query: str) -> Estimate:
    """Return the estimate as one block whose square has mass one, for a query that needs that."""
    if not estimate.squared:
        raise ValueError(
            f"{query} needs a true density, and the classical estimate can be negative and need "
            'not integrate to one. Use estimator="sqrt" or wdelib.fit.'
        )
    total, *finer = estimate.blocks
    for block in finer:
        while total.level < block.level:
            total = synthesise([total], estimate.basis, wider(total, estimate.basis))
        total.values[...] += crop(block, total.window).values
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
        cells = self.first + np.arange(len(self.windows) - 1)
        self.before = np.r_[0, np.cumsum(self._within(np.nextafter(cells + 1.0, -np.inf) - 1e-12))]
        box = density.axes[0].box if density.confined else (-np.inf, np.inf)
        self.ends = np.clip(np.array(box) * self.scale, self.first, cells[-1] + 1)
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


def condition(density: Estimate, given: Mapping[Any, Any]) -> Estimate:
    """Return the density of the other axes when the ``given`` ones are fixed."""
    if not isinstance(given, Mapping):
        raise ValueError(f"given must map axis names to values, as in {{{density.names[0]!r}: 1}}.")
    (block,), fixed = density.blocks, find_axes(density, given)
    rest = [a for a in range(len(density.axes)) if a not in fixed]
    if not rest:
        raise ValueError("Every axis is given, so none is left to have a density. Use pdf.")
    values, possible = block.values, True
    for a, (name, value) in zip(fixed, given.items(), strict=True):
        axis, x = density.axes[a], np.array([real_number(value, f"given[{name!r}]", -np.inf)])
        values = at_nodes(values, a, block, density.basis, axis.to_unit(x))
        possible &= bool(np.isfinite(axis.log_slope(x)[0]))
    # Anything smaller than this is rounding error left by the filter bank.
    if not possible or energy(values) < 1e-20:
        raise ValueError(f"The density is zero at {dict(given)}, so there is no conditional there.")
    section = Block(block.level, tuple(block.first[a] for a in rest), values.squeeze(tuple(fixed)))
    names, axes = tuple(density.names[a] for a in rest), tuple(density.axes[a] for a in rest)
    return as_density(replace(density, names=names, axes=axes, blocks=(section,)), "conditional")
