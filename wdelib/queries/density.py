"""Values of an estimate, at points and on grids, in the data's units."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr

from ..data.boxes import read_box
from ..estimate.synthesis import Estimate
from ..estimate.writing import coordinates
from ..machine.arrays import Floats
from ..machine.checks import check_memory, whole_number
from ..wavelets.filterbank import on_grid
from ..wavelets.gram import box_mass
from ..wavelets.projection import evaluate

#: The default extent leaves out this much mass on each side of each axis. But it ends one width
#: beyond the central 90%, or a heavy tail would shrink everything else to a dot.
_LEFT_OUT, _CENTRAL = 1e-3, 0.05


def log_mass(estimate: Estimate) -> float:
    """Return the log of what ĝ² is divided by: its mass in the box if confined, or else one."""
    if not estimate.confined:
        return 0.0
    mass = box_mass(estimate.blocks[-1], estimate.basis, [axis.box for axis in estimate.axes])
    if mass == 0:
        raise ValueError("Every coefficient is zero, so there is no density.")
    return math.log(mass)


def at_points(estimate: Estimate, x: Floats) -> tuple[Floats, Floats]:
    """Return the expansion at points of shape (d, m), and the log of the density's other factor."""
    u, log_factor = np.empty_like(x), np.full(x.shape[1], -log_mass(estimate))
    for row, column, axis in zip(u, x, estimate.axes, strict=True):
        row[:] = axis.to_unit(column)
        log_factor += axis.log_slope(column)
    values = (evaluate(block, estimate.basis, u) for block in estimate.blocks)
    return reduce(np.add, values), log_factor


def at_product(estimate: Estimate, nodes: Sequence[Floats], root: bool = False) -> Floats:
    """Return the density, or its signed root, on the product of each axis's nodes."""
    u = [axis.to_unit(x) for axis, x in zip(estimate.axes, nodes, strict=True)]
    values = reduce(np.add, (on_grid(block, estimate.basis, u) for block in estimate.blocks))
    power, shift = 0.5 if estimate.squared else 1.0, log_mass(estimate) / len(nodes)
    for axis, x in zip(estimate.axes, np.ix_(*nodes), strict=True):
        values *= np.exp(power * (axis.log_slope(x.ravel()) - shift)).reshape(x.shape)
    return np.square(values, out=values) if estimate.squared and not root else values


def energy_along(array: Floats, a: int) -> Floats:
    """Return the sum of squares over all axes but ``a``."""
    cube = array.reshape(math.prod(array.shape[:a]), array.shape[a], -1)
    return np.einsum("pij,pij->i", cube, cube)


def rough_cdf(estimate: Estimate, a: int) -> tuple[Floats, Floats]:
    """Return unit coordinates on axis ``a``, and roughly how much mass lies below each.

    Each coefficient's square is put in one cell, at the centre of its φ.
    """
    curves = []
    for block in estimate.blocks:
        mass = energy_along(block.values, a)
        edges = block.first[a] + estimate.basis.centre - 0.5 + np.arange(mass.size + 1)
        curves.append((edges / 2**block.level, np.concatenate([[0.0], mass.cumsum()])))
    u = reduce(np.union1d, (edges for edges, _ in curves))
    if estimate.confined:
        u = np.unique(np.clip(u, *estimate.axes[a].box))
    below = reduce(np.add, (np.interp(u, *curve) for curve in curves))
    return u, (below - below[0]) / (below[-1] - below[0] or 1.0)


def default_extent(estimate: Estimate, a: int) -> tuple[float, float]:
    """Return the range of axis ``a`` that shows the mass."""
    axis, (u, below) = estimate.axes[a], rough_cdf(estimate, a)
    marks = np.interp([_LEFT_OUT, _CENTRAL, 1 - _CENTRAL, 1 - _LEFT_OUT], below, u)
    if not estimate.confined:
        cell = 0.5 ** estimate.blocks[-1].level
        low, high = axis.from_unit(np.array([min(marks[0] - cell, 0), max(marks[3] + cell, 1)]))
        return low, high
    low, left, right, high = axis.from_unit(marks)
    width = right - left
    low, high = max(low - width / 10, left - width), min(high + width / 10, right + width)
    return max(low, axis.support[0]), min(high, axis.support[1])


def grid_nodes(estimate: Estimate, kept: Sequence[int], size: Any, extent: Any) -> list[Floats]:
    """Check a grid's size and extent, and return its nodes on the ``kept`` axes."""
    sizes = [size] * len(kept) if np.ndim(size) == 0 else list(size)
    if len(sizes) != len(kept):
        raise ValueError(f"size must be one integer, or one for each of {len(kept)} axes.")
    sizes = [whole_number(count, "size", 2) for count in sizes]
    shape = " × ".join(map(str, sizes))
    check_memory(math.prod(sizes), f"A grid of {shape} points", "Lower size, or take a marginal.")
    names = [estimate.names[a] for a in kept]
    box = read_box((None, None) if extent is None else extent, names, "extent", open_sides=True)
    for sides, a in zip(box, kept, strict=True):
        if np.isinf(sides).any():
            sides[:] = np.where(np.isinf(sides), default_extent(estimate, a), sides)
    box = read_box(box, names, "extent")
    return [np.linspace(low, high, count) for (low, high), count in zip(box, sizes, strict=True)]


def label_grid(
    estimate: Estimate, kept: Sequence[int], nodes: Sequence[Floats], values: Floats
) -> xr.DataArray:
    """Wrap values on a grid in a DataArray with the data's own axis names."""
    coords = {estimate.names[a]: x for a, x in zip(kept, nodes, strict=True)}
    name = "pdf" if "density" in coords else "density"
    return xr.DataArray(values, coordinates(coords), tuple(coords), name=name)
