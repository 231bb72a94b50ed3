"""Writing coefficients into a Dataset, whose format the API page defines."""

import json
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from ..machine.arrays import Floats
from ..machine.checks import check_memory
from ..wavelets.basis import Basis
from ..wavelets.filterbank import analyse, crop, overlap
from ..wavelets.projection import Block
from .axes import Axis, Warp

FORMAT_VERSION = 1


def check_size(basis: Basis, d: int, j0: int, J: int) -> None:
    """Refuse levels or a dimension whose coefficients would pass the memory limit."""
    per_axis = basis.translates(0, 1, min(max(J, j0), 100))[1]
    check_memory(
        max(
            per_axis**d * (J - j0 + 1) * 2**d, (basis.translates(0, 1, min(J + 1, 100))[1] + 1) ** d
        ),
        f"The coefficients for J = {J} in d = {d} dimensions with {basis.name}",
        "Lower J, use a shorter wavelet such as 'db2', or drop columns.",
    )


def to_dataset(
    finest: Block,
    j0: int,
    basis: Basis,
    names: Sequence[str],
    axes: Sequence[Axis],
    **settings: Any,
) -> xr.Dataset:
    """Run the filter bank from level J + 1 down to j0, and label the result."""
    d, J = len(names), finest.level - 1
    trend, levels = finest, []
    while trend.level > j0:
        trend, *details = analyse(trend, basis)
        levels.append(details)
    frame = levels[0][0] if levels else trend
    alpha = crop(trend, frame.window).values
    beta = np.zeros((J - j0 + 1, *alpha.shape, 2**d - 1))
    for row, details in zip(beta[::-1], levels, strict=True):
        source, target = overlap(details[0].window, frame.window)
        for q, detail in enumerate(details):
            row[(*target, q)] = detail.values[source]
    attrs = {
        "format_version": FORMAT_VERSION,
        "names": json.dumps(list(names), ensure_ascii=False),
        "wavelet": basis.name,
        "j0": j0,
        "J": J,
        **settings,
    }
    for a, axis in enumerate(axes, 1):
        if isinstance(axis, Warp):
            attrs |= {f"box_{a}": np.array(axis.box), f"knots_{a}": axis.knots.ravel()}
        else:
            attrs[f"domain_{a}"] = np.array([axis.low, axis.high])
    return label(alpha, beta, frame.first, attrs)


def label(alpha: Floats, beta: Floats, first: Sequence[int], attrs: dict[Any, Any]) -> xr.Dataset:
    """Put the arrays in a Dataset, indexed by (j, z, q)."""
    coords = _index(int(attrs["j0"]), tuple(first), beta.shape)
    dims = tuple(coords)
    # Without fastpath, xarray imports dask, if it is installed, to inspect these plain arrays.
    variables = {
        "alpha": xr.Variable(dims[1:-1], alpha, fastpath=True),
        "beta": xr.Variable(dims, beta, fastpath=True),
    }
    return xr.Dataset(variables, coords, attrs)


@lru_cache(maxsize=64)
def _index(j0: int, first: tuple[int, ...], shape: tuple[int, ...]) -> xr.Coordinates:
    """Return the labels of a β of this shape. Estimates share them, so they are read-only."""
    starts = {"j": j0, **{f"z{a}": z for a, z in enumerate(first, 1)}, "q": 1}
    labels = {dim: starts[dim] + np.arange(size) for dim, size in zip(starts, shape, strict=True)}
    for values in labels.values():
        values.flags.writeable = False
    return coordinates(labels)


def coordinates(labels: Mapping[str, Any]) -> xr.Coordinates:
    """Index each dimension by its labels, as xarray would, in half the time."""
    indexes = {dim: PandasIndex(pd.Index(x, copy=False), dim) for dim, x in labels.items()}
    variables = {dim: index.create_variables()[dim] for dim, index in indexes.items()}
    return xr.Coordinates(variables, indexes)
