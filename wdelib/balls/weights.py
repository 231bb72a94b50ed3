"""One weight per point. This is the only step in which the estimators differ."""

import math

import numpy as np

from ..machine.arrays import Floats
from .neighbours import ball_volumes, nearest, squared_radii


def require_neighbours(n: int, k: int) -> None:
    """Refuse a sample too small to have k-th neighbours."""
    if n <= k:
        raise ValueError(
            f"k = {k} needs more than {k} rows, but the sample has n = {n}. Lower k or add data."
        )


def root_weights(volumes: Floats, k: int, n: int) -> Floats:
    """Turn volumes into the weights of (2.6), Γ(k)/Γ(k + ½)·√(V/n), in place."""
    np.sqrt(volumes, out=volumes)
    volumes *= math.exp(math.lgamma(k) - math.lgamma(k + 0.5)) / math.sqrt(n)
    return volumes


def ball_weights(u: Floats, k: int, masses: Floats | None = None) -> tuple[Floats, Floats]:
    """Return the weights of (2.6) and the balls' radii, reordering ``u`` in place to match."""
    d, n = u.shape
    require_neighbours(n, k)
    if masses is not None:
        return _weights_with_masses(u, k, masses)
    squared = squared_radii(u, k)
    radii = np.sqrt(squared)
    return root_weights(ball_volumes(squared, d), k, n), radii


def _weights_with_masses(u: Floats, k: int, masses: Floats) -> tuple[Floats, Floats]:
    """Extend (2.6), which has no masses, to weighted or merged rows.

    The target is the sampling density times the local mean mass r, so a point counts mass/√r
    times over, where r is averaged over the point and its k neighbours.
    """
    (d, n), (distances, index) = u.shape, nearest(u, k)
    masses = masses / masses.max()
    local = sum((masses[column] for column in index.T), masses) / (k + 1)
    factor = masses / np.sqrt(np.maximum(local, 1e-300) * masses.mean())
    squared = distances[:, -1].copy()
    radii = np.sqrt(squared)
    return factor * root_weights(ball_volumes(squared, d), k, n), radii
