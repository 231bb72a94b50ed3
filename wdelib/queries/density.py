"""Values of a wavelet expansion, at points and on grids, in the data's units."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from ..estimate.synthesis import Estimate
from ..machine.arrays import Floats
from ..wavelets.filterbank import on_grid
from ..wavelets.gram import box_mass
from ..wavelets.projection import evaluate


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


def unit_edges(density: Estimate, a: int, count: int) -> Floats:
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
