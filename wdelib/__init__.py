"""Shape-preserving wavelet density estimation.

`fit` gives our best estimate with no tuning, and `coefficients` the estimator of Aya Moreno,
Geenens and Penev (arXiv:1708.08321), whose equation numbers the docstrings use. Both return an
xarray Dataset, which is queried through ``ds.wde``.

Only the names listed here, and ``wdelib.sklearn``, are public.
"""

from .accessor import Accessor
from .automatic import fit
from .basis import phi, psi
from .estimator import coefficients, nn_volumes
from .runtime import set_threads
from .sample import DataWarning
from .selection import cross_validate, select

__all__ = [
    "Accessor",
    "DataWarning",
    "coefficients",
    "cross_validate",
    "fit",
    "nn_volumes",
    "phi",
    "psi",
    "select",
    "set_threads",
]
