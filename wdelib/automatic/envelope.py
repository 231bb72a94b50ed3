"""What `fit` does to a small sample's estimate, far from all its points."""

import math

import numpy as np

from ..machine.arrays import Floats
from .cells import Lattice

#: The envelope halves the density _ROOM·√n standard deviations beyond the outermost point. It is
#: meant for a few dozen rows, and beyond _ENOUGH it would do nothing.
_ROOM, _ENOUGH = 0.1, 20_000


def envelope(u: Floats, lattice: Lattice) -> Floats:
    """Return a factor for √f that is one around the points, and fades far from all of them.

    A small sample keeps only details as wide as the grid. These wrap around its open faces, and
    would leave ghosts in the empty corners.
    """
    axes = [a for a, edge in enumerate(lattice.bounded) if not edge]
    if not axes or (n := u.shape[1]) > _ENOUGH:
        return np.ones(())
    centre = u.mean(axis=1)
    points = (u - centre[:, None])[axes]
    variances, directions = np.linalg.eigh(points @ points.T / n)
    whiten = (directions / np.sqrt(variances.clip(0) + max(lattice.shape) ** -2.0)).T
    radius = np.linalg.norm(whiten @ points, axis=0).max() + _ROOM * math.sqrt(n)
    nodes = np.ix_(
        *((np.arange(m) + 0.5) / m - c for m, c in zip(lattice.shape, centre, strict=True))
    )
    squared = sum(sum(w * nodes[a] for w, a in zip(row, axes, strict=True)) ** 2 for row in whiten)
    return 1 / np.sqrt(1 + (squared / radius**2) ** 4)
