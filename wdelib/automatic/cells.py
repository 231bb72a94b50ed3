"""The finest level of `fit`: one translate of φ for each cell of a grid over the unit cube.

φ's centre sits at its cell's centre, so the coefficients can be filtered like an image, and a
mirror at a face of the cube maps translates to translates.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..machine.arrays import Floats
from ..wavelets.basis import Basis, get_basis
from ..wavelets.projection import Block, project
from .frame import FAST_SIZES, Singles

#: The most cells in all, by dimension. They hold time to seconds and memory to a few hundred MB.
MOST_CELLS = {1: 2**14, 2: 2**18, 3: 2**21, 4: 2**21, 5: 2**20}

#: The fewest cells along an axis, by dimension: enough to draw a smooth hump.
_LEAST = {1: 256, 2: 64, 3: 32, 4: 20, 5: 12}


@dataclass(frozen=True)
class Lattice:
    """A grid of ``shape`` cells, whose cell z belongs to the translate φ_{level,z}.

    Filtering treats the grid as periodic. A ``bounded`` axis must first be mirrored at its faces.
    An open one has empty ends, and `envelope` removes what still wraps around them.
    """

    shape: tuple[int, ...]
    basis: Basis
    bounded: tuple[bool, ...]

    @property
    def level(self) -> int:
        """The level at which the longest axis spans about one unit."""
        return math.ceil(math.log2(max(self.shape)))

    @property
    def box(self) -> list[tuple[float, float]]:
        """Where the cube lies in the wavelets' coordinates."""
        start, scale = self.basis.centre - 0.5, 2**self.level
        return [(start / scale, (start + size) / scale) for size in self.shape]

    def _margins(self) -> list[tuple[int, int]]:
        """Count the translates that reach into the cube from before and after it."""
        window = (self.basis.translates(*side, self.level) for side in self.box)
        return [(-z, z + count - size) for (z, count), size in zip(window, self.shape, strict=True)]

    def gather(self, u: Floats, weights: Floats) -> Floats:
        """Project weighted points of the unit cube, folding back what spills over its faces.

        The weights are taken per unit cell, so those of (2.6) must be measured in cells.
        """
        low, high = np.array(self.box).T[..., None]
        t = u * (high - low)
        t += low
        np.clip(t, low, high, out=t)
        array = project(t, weights, self.basis, self.level, self.box).values
        for axis, (size, margins) in enumerate(zip(self.shape, self._margins(), strict=True)):
            mirrored = np.pad(np.arange(size), margins, "symmetric")
            source, before = np.moveaxis(array, axis, 0), margins[0]
            target = source[before : before + size].copy()
            for i in (*range(before), *range(before + size, len(source))):
                target[mirrored[i]] += source[i]
            array = np.moveaxis(target, 0, axis)
        return array / 2 ** (self.level * len(self.shape) / 2)

    def totals(self, u: Floats, values: Floats) -> Floats:
        """Sum the points' values cell by cell."""
        return replace(self, basis=get_basis("haar")).gather(u, values)

    def _pads(self) -> list[int]:
        # A whole mirror image is exact, but doubles the work with each axis.
        for share in (2, 4, 8):
            pads = np.array(self.shape) // share * self.bounded
            if np.prod(2 * pads + self.shape) <= max(MOST_CELLS.values()):
                break
        return pads.tolist()

    @property
    def faces(self) -> list[Floats]:
        """Where each axis of a mirrored array has its mirrors, in cells."""
        sides = zip(self._pads(), self.shape, strict=True)
        return [np.array([pad, pad + size] if pad else []) - 0.5 for pad, size in sides]

    def mirror(self, array: Floats) -> Singles:
        """Extend the bounded axes by reflection."""
        return np.pad(array.astype(np.float32), [(pad, pad) for pad in self._pads()], "symmetric")

    def unmirror(self, array: Floats) -> Floats:
        """Undo `mirror`."""
        starts = self._pads()
        return array[tuple(map(slice, starts, np.add(starts, self.shape)))]

    def block(self, array: Floats) -> Block:
        """Return the expansion with these coefficients, mirrored beyond the cube's faces."""
        margins = self._margins()
        first = tuple(-before for before, _ in margins)
        return Block(self.level, first, np.pad(array, margins, "symmetric"))


def choose_shape(wanted: Floats) -> tuple[int, ...]:
    """Return about the wanted number of cells on each axis, within the limits."""
    d = wanted.size
    sizes = FAST_SIZES[FAST_SIZES >= _LEAST[d]]
    rank = np.searchsorted(sizes, wanted).clip(max=sizes.size - 1)
    while np.prod(sizes[rank], dtype=float) > MOST_CELLS[d]:
        rank[np.argmax(np.where(rank > 0, sizes[rank] / np.sqrt(wanted), 0))] -= 1
    return tuple(sizes[rank].tolist())
