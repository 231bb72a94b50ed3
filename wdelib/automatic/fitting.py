"""`fit`: the estimator with nothing to tune."""

import math
from typing import Any, Literal

import numpy as np
import xarray as xr

from ..data.boxes import read_box, require_inside
from ..data.tables import read_sample, require_spread
from ..data.ties import untie
from ..estimate.writing import to_dataset
from ..machine.arrays import Floats, energy
from ..machine.checks import one_of, real_number, whole_number
from ..machine.progress import progress
from ..wavelets.basis import get_basis
from .cells import MOST_CELLS
from .envelope import envelope
from .observation import default_k, observe
from .screening import check_columns, check_resolution, require_full_rank
from .shrinkage import denoise
from .warping import warp_columns

#: With fewer distinct rows than this, neighbours say nothing about the density.
_LEAST_ROWS, _LEAST_WORTH = 5, 3


def fit(
    data: Any,
    *,
    bounds: Any = None,
    weights: Any = None,
    smoothness: float = 1.0,
    k: int | None = None,
    wavelet: str | None = None,
    nan_policy: Literal["raise", "omit"] = "raise",
) -> xr.Dataset:
    """Estimate a density, with no tuning.

    Like the paper's, the estimate is the square of a wavelet expansion built from
    nearest-neighbour volumes. But each detail is kept only as far as it stands above the noise,
    so the estimate is sharp where the data allow and smooth elsewhere. It is deterministic, and
    does not depend on the columns' units.

    Parameters
    ----------
    data : array_like, DataFrame, Series or xarray object
        At least 5 rows of 1 to 5 numbers. Column names become axis names. Rounded values,
        repeated rows, wild values and heavy tails need no preparation.
    bounds : (lo, hi), one pair per axis, or a dict of pairs by name, optional
        Limits that the quantity cannot pass, with None for an open side. The density is zero
        outside them, and does not dip at them.
    weights : array_like, optional
        One number of at least zero per row: importance weights, survey weights or counts. Whole
        numbers on rows that are all distinct are read as counts.
    smoothness : float
        From 0.1 to 10. Above 1 the estimate is smoother, and below 1 rougher.
    k : int, optional
        Which neighbour sets each ball. The default is n^⅓, but at most 8.
    wavelet : str, optional
        As in `coefficients`. The default is "sym6", or the shorter "sym4" beyond three dimensions.
    nan_policy : {"raise", "omit"}
        Whether rows with missing values are an error or are left out.

    Returns
    -------
    Dataset
        Laid out as by `coefficients`, with the choices in its attributes. Query it through
        ``.wde``.

    Warns
    -----
    DataWarning
        If a column has few distinct values or a large point mass, or if the data have structure
        too fine for the largest grid. Collinear or constant columns raise ValueError.
    """
    stages = progress(range(5), "fit")
    next(stages)
    one_of(nan_policy, "nan_policy", ("raise", "omit"))
    smoothness = real_number(smoothness, "smoothness", 0.1, 10)
    k = None if k is None else whole_number(k, "k", 1)
    sample = read_sample(data, weights, nan_policy)
    names, (d, n) = sample.names, sample.x.shape
    if d not in MOST_CELLS:
        raise ValueError(f"fit takes at most {max(MOST_CELLS)} columns; the data have {d}.")
    basis = get_basis(("sym6" if d < 4 else "sym4") if wavelet is None else wavelet)
    _require_rows(n, sample.weights)
    require_spread(sample)
    limits = read_box((None, None) if bounds is None else bounds, names, "bounds", open_sides=True)
    require_inside(sample, limits, "bounds")
    require_full_rank(sample.x, names)
    check_columns(sample, limits)

    next(stages)
    u, masses = untie(sample.x, sample.weights, limits)
    _require_rows(u.shape[1])
    k = k or default_k(u.shape[1])
    next(stages)
    warps = warp_columns(u, masses, limits)
    bounded = [bool(np.isfinite(sides).any()) for sides in limits]
    next(stages)
    lattice, observed = observe(u, masses, k, basis, bounded)
    next(stages)
    root = lattice.unmirror(denoise(observed, smoothness))
    next(stages, None)
    root *= envelope(u, lattice)
    check_resolution(root)

    finest = lattice.block(root)
    finest.values[...] /= math.sqrt(energy(finest.values))
    axes = [warp.onto(*side) for warp, side in zip(warps, lattice.box, strict=True)]
    j0 = lattice.level - (3 if d < 3 else 1)
    settings = {"estimator": "fit", "n": n, "k": k, "normalize": 1, "smoothness": smoothness}
    return to_dataset(finest, j0, basis, names, axes, **settings, cells=np.array(lattice.shape))


def _require_rows(n: int, weights: Floats | None = None) -> None:
    if n < _LEAST_ROWS:
        raise ValueError(f"fit needs at least {_LEAST_ROWS} distinct rows; the sample has n = {n}.")
    if weights is not None:
        shares = weights / weights.max()
        if (worth := shares.sum() ** 2 / energy(shares)) < _LEAST_WORTH:
            raise ValueError(
                f"The weights are so uneven that the sample is worth only "
                f"{worth:.1f} rows of equal weight. A density needs at least {_LEAST_WORTH}."
            )
