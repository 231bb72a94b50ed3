"""The two queries with no closed form: highest-density levels and the Hellinger distance."""

import math
from functools import reduce

import numpy as np

from ..estimate.synthesis import Estimate
from ..machine.arrays import Floats
from ..wavelets.filterbank import on_grid
from .density import rough_cdf

#: Cells per axis of the midpoint rule, by dimension. Higher dimensions share _BUDGET cells.
_CELLS, _BUDGET = {1: 2**16, 2: 640, 3: 144}, 2**23


def _cells_per_axis(d: int) -> int:
    return _CELLS.get(d, max(4, int(_BUDGET ** (1 / d))))


def _edges(density: Estimate, a: int, count: int) -> Floats:
    """Cut an axis into cells, in unit coordinates, that are finest where the mass is."""
    u, below = rough_cdf(density, a)
    if not density.confined:
        # Each φ reaches beyond the cell where rough_cdf put its mass.
        cell, basis = 0.5 ** density.blocks[0].level, density.basis
        reach = np.arange(1, math.ceil(basis.width - basis.centre)) * cell
        u, below = np.r_[u[0] - reach[::-1], u, u[-1] + reach], np.pad(below, reach.size, "edge")
    mass = np.diff(below)
    mass = np.convolve(mass, 0.1 ** np.abs(np.arange(-6, 7)))[6:-6]
    need = np.r_[0, np.cumsum(np.diff(u) * (mass / np.diff(u)) ** 0.25 + 1e-12)]
    return np.interp(np.linspace(0, need[-1], count + 1), need, u)


def _root_masses(density: Estimate, edges: list[Floats]) -> Floats:
    """Return the square root of each cell's probability."""
    (block,), basis = density.blocks, density.basis
    # Another estimate's cells may run to infinity.
    reach = (np.array([first, first + size + basis.width - 1]) for first, size in block.window)
    edges = [np.clip(e, *ends / 2**block.level) for e, ends in zip(edges, reach, strict=True)]
    values = on_grid(block, basis, [(e[1:] + e[:-1]) / 2 for e in edges])
    for widths in np.ix_(*[np.diff(e) for e in edges]):
        values *= np.sqrt(np.maximum(widths, 0))
    return np.abs(values, out=values) / np.linalg.norm(values.ravel())


def density_levels(density: Estimate, p: Floats) -> Floats:
    """Return the levels c for which the region where f ≥ c has probability p."""
    d = len(density.axes)
    edges = [_edges(density, a, _cells_per_axis(d)) for a in range(d)]
    mass = _root_masses(density, edges) ** 2
    per_length = [
        np.exp(axis.log_slope(axis.from_unit((e[1:] + e[:-1]) / 2))) / np.diff(e)
        for axis, e in zip(density.axes, edges, strict=True)
    ]
    heights = reduce(np.multiply, np.ix_(*per_length), mass).ravel()
    order = np.argsort(heights)[::-1]
    enclosed = mass.ravel()[order].cumsum()
    return np.where(p < 1, np.interp(p, enclosed, heights[order]), 0.0)


def hellinger(first: Estimate, second: Estimate) -> float:
    """Return √(1 − ∫√(f·g)), as the distance between the roots, which keeps small values exact."""
    if set(first.names) != set(second.names):
        raise ValueError(
            f"The estimates have different axes: {list(first.names)} and {list(second.names)}."
        )
    d = len(first.names)
    count, cuts = _cells_per_axis(d), {}
    for name in first.names:
        own = []
        for density in (first, second):
            a = density.names.index(name)
            own.append(density.axes[a].from_unit(_edges(density, a, count)))
        # Every other one of the two sets of edges serves both estimates. Their ends, where a
        # density may jump, are all kept.
        cuts[name] = np.unique(
            np.r_[np.sort(np.r_[*own])[1::2], *(edges[[0, -1]] for edges in own)]
        )
    roots = []
    for density in (first, second):
        edges = [
            axis.to_unit(cuts[name]) for axis, name in zip(density.axes, density.names, strict=True)
        ]
        order = [density.names.index(name) for name in first.names]
        roots.append(_root_masses(density, edges).transpose(order))
    return min(1.0, float(np.linalg.norm((roots[0] - roots[1]).ravel())) / math.sqrt(2))
