"""The types of the arrays that kernels take and return."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]


def energy(array: Floats) -> float:
    """Return the sum of squares."""
    flat = array.ravel()
    return float(np.einsum("i,i", flat, flat))
