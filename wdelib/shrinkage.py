"""Provisional."""

import numpy as np
from scipy import ndimage

from .runtime import Floats


def denoise(y: Floats, noise: Floats, bounded: list[bool], smoothness: float) -> Floats:
    g = ndimage.gaussian_filter(y, [1.5 * smoothness * max(1, s / 64) for s in y.shape])
    return np.sqrt(np.maximum(g, 0) ** 2 + noise.sum() * 1e-2 / y.size**2 + 1e-4 / y.size)
