"""One weight per point. This is the only step in which the estimators differ."""

import numpy as np

from ..machine.arrays import Floats
from .neighbours import ball_volumes, nearest, root_weights, squared_radii


def require_neighbours(n: int, k: int) -> None:
    """Refuse a sample too small to have k-th neighbours."""
    if n <= k:
        raise ValueError(
            f"k = {k} needs more than {k} rows, but the sample has n = {n}. Lower k or add data."
        )


def ball_weights(u: Floats, k: int, masses: Floats | None = None) -> tuple[Floats, Floats]:
    """Return the weights of (2.6) and the balls' radii, reordering ``u`` in place to match.

    With unequal ``masses`` the target is the sampling density times the local mean mass r, so a
    point counts mass/√r times over, where r is averaged over the point and its k neighbours.
    """
    d, n = u.shape
    require_neighbours(n, k)
    if masses is None:
        squared = squared_radii(u, k)
        radii = np.sqrt(squared)
        return root_weights(ball_volumes(squared, d), k, n), radii
    distances, index = nearest(u, k)
    masses = masses / masses.max()
    local = sum((masses[column] for column in index.T), masses) / (k + 1)
    factor = masses / np.sqrt(np.maximum(local, 1e-300) * masses.mean())
    squared = distances[:, -1].copy()
    radii = np.sqrt(squared)
    return factor * root_weights(ball_volumes(squared, d), k, n), radii
