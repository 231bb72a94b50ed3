"""Integrals of ĝ² over boxes, as quadratic forms in one-dimensional Gram matrices.

The Gram matrix of the translates over an interval is the identity, except for a small block at
each end, where φ is cut.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..machine.arrays import Floats
from .basis import Basis, get_basis, locate
from .filterbank import crop
from .projection import Block


@lru_cache(maxsize=4)
def _running_products(wavelet: str) -> Floats:
    """Integrate the products of a cell's translates, from its left end to each row of the table."""
    basis = get_basis(wavelet)
    values = basis.table[:, : basis.width]
    products = values[:, :, None] * values[:, None, :]
    return (products.cumsum(axis=0) - (products + products[0]) / 2) / (len(values) - 1)


def cell_gram(basis: Basis, t: Floats) -> tuple[np.ndarray, Floats]:
    """Return the cell of each t, and its translates' Gram matrix from the cell's left end to t."""
    table = _running_products(basis.name)
    cell, row, share = locate(t, len(table) - 1)
    return cell, table[row] + share[..., None, None] * (table[row + 1] - table[row])


def whole_cell(basis: Basis) -> Floats:
    """Return the Gram matrix of a cell's translates over that cell."""
    return _running_products(basis.name)[-1]


@lru_cache(maxsize=4)
def earlier_cells(wavelet: str) -> Floats:
    """Return the Gram matrix of a cell's translates over all the cells to its left."""
    whole = _running_products(wavelet)[-1]
    total = np.zeros_like(whole)
    for shift in range(1, len(whole)):
        total[:-shift, :-shift] += whole[shift:, shift:]
    return total


def restrict(block: Block, basis: Basis, axis: int, low: float, high: float) -> Floats:
    """Multiply one axis by the Gram matrix of its translates over [low, high]."""
    source, out = np.moveaxis(block.values, axis, 0), block.values.copy()
    target, size, width = np.moveaxis(out, axis, 0), len(source), basis.width
    cells, grams = cell_gram(basis, np.array([low, high]) * 2**block.level)
    starts = cells - width + 1 - block.first[axis]
    # The matrix over (−∞, t] is the identity before the translates that cover t, and zero after.
    target[: max(0, starts[0])] = 0
    target[max(0, starts[1]) :] = 0
    for sign, start, gram in zip((-1, 1), starts, grams + earlier_cells(basis.name), strict=True):
        a, b = max(0, start), min(size, start + width)
        if a < b:
            part = sign * gram[a - start : b - start, a - start : b - start]
            target[a:b] += np.tensordot(part, source[a:b], 1)
    return out


def restrict_all(block: Block, basis: Basis, sides: dict[int, Sequence[float]]) -> Floats:
    """Apply `restrict` on several axes."""
    for axis, (low, high) in sides.items():
        block = Block(block.level, block.first, restrict(block, basis, axis, low, high))
    return block.values


def box_mass(block: Block, basis: Basis, box: Sequence[Sequence[float]]) -> float:
    """Return the integral of the block's square over a box in unit coordinates."""
    window, scale = [], 2**block.level
    for (first, size), (low, high) in zip(block.window, box, strict=True):
        low, high = max(low * scale, first), min(high * scale, first + size + basis.width - 1)
        if low >= high:
            return 0.0
        start = max(first, math.floor(low) - basis.width + 1)
        window.append((start, min(first + size, math.ceil(high)) - start))
    block = crop(block, window)
    restricted = restrict_all(block, basis, dict(enumerate(box)))
    return max(0.0, float(np.einsum("i,i", block.values.ravel(), restricted.ravel())))
