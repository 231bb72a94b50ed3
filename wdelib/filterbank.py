"""Separable operations on a block of coefficients: the filter bank, and evaluation on a grid.

Each multiplies one axis at a time by a banded matrix, so one kernel serves them all.
"""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from .basis import Basis
from .projection import Block, Window
from .runtime import Floats, Ints, kernel


@kernel
def _banded(starts: Ints, bands: Floats, array: Floats, out: Floats) -> None:
    """out[p, i, q] += Σ_s bands[i, s]·array[p, starts[i] + s, q], with zeros beyond the ends."""
    for p in range(array.shape[0]):
        for i in range(starts.size):
            low, high = max(0, -starts[i]), min(bands.shape[1], array.shape[1] - starts[i])
            if array.shape[2] == 1:
                total = 0.0
                for s in range(low, high):
                    total += bands[i, np.uintp(s)] * array[p, np.uintp(starts[i] + s), 0]
                out[p, i, 0] += total
                continue
            for s in range(low, high):
                factor, source = bands[i, s], np.uintp(starts[i] + s)
                for q in range(array.shape[2]):
                    out[p, i, q] += factor * array[p, source, q]


def along(array: Floats, axis: int, starts: Ints, bands: Floats) -> Floats:
    """Multiply one axis by the matrix whose row i is ``bands[i]``, from column ``starts[i]`` on."""
    before, after = array.shape[:axis], array.shape[axis + 1 :]
    cube = np.ascontiguousarray(array).reshape(-1, array.shape[axis], math.prod(after))
    out = np.zeros((cube.shape[0], len(starts), cube.shape[2]))
    _banded(starts, np.ascontiguousarray(bands), cube, out)
    return out.reshape(*before, len(starts), *after)


def at_nodes(array: Floats, axis: int, block: Block, basis: Basis, u: Floats) -> Floats:
    """Replace the translates along one axis by the values at the unit coordinates ``u``."""
    starts, bands = basis.rows(u * 2**block.level)
    return along(array, axis, starts - block.first[axis], bands * 2 ** (block.level / 2))


def on_grid(block: Block, basis: Basis, nodes: Sequence[Floats]) -> Floats:
    """Return the block's function on the product of each axis's nodes."""
    array = block.values
    # Axes that shrink go first, so no intermediate array is larger than both ends.
    for axis in sorted(range(array.ndim), key=lambda a: (len(nodes[a]) / array.shape[a], -a)):
        array = at_nodes(array, axis, block, basis, nodes[axis])
    return array


def analyse(block: Block, basis: Basis) -> list[Block]:
    """Apply the dilation equation: return α one level down, then β for q = 1, …, 2^d − 1."""
    arrays, firsts = [block.values], []
    for axis, (first, size) in enumerate(block.window):
        z = np.arange(-((basis.width - first) // 2), (first + size - 1) // 2 + 1)
        filters = [np.tile(taps, (z.size, 1)) for taps in (basis.low, basis.high)]
        arrays = [along(a, axis, 2 * z - first, bands) for a, bands in product(arrays, filters)]
        firsts.append(int(z[0]))
    return [Block(block.level - 1, tuple(firsts), array) for array in arrays]


def synthesise(parts: Sequence[Block], basis: Basis, window: Window) -> Block:
    """Invert `analyse`, for the translates in ``window``. A trend alone has zero details."""
    arrays, half = [part.values for part in parts], basis.low.size // 2
    for axis in reversed(range(len(window))):
        z = window[axis][0] + np.arange(window[axis][1])
        starts = z // 2 - half + 1 - parts[0].first[axis]
        low, high = (taps.reshape(half, 2)[::-1].T[z % 2] for taps in (basis.low, basis.high))
        trends = [along(trend, axis, starts, low) for trend in arrays[::2]]
        for trend, detail in zip(trends, arrays[1::2], strict=False):
            trend += along(detail, axis, starts, high)
        arrays = trends
    return Block(parts[0].level + 1, tuple(first for first, _ in window), arrays[0])


def crop(block: Block, window: Window) -> Block:
    """Return a copy that has just the translates in ``window``, with zeros for any it lacked."""
    values, source, target = np.zeros([size for _, size in window]), [], []
    for (old, had), (new, size) in zip(block.window, window, strict=True):
        low = max(old, new)
        high = max(low, min(old + had, new + size))
        source.append(slice(low - old, high - old))
        target.append(slice(low - new, high - new))
    values[tuple(target)] = block.values[tuple(source)]
    return Block(block.level, tuple(first for first, _ in window), values)
