"""The Dataset: writing coefficients into it, and reading an estimate back out."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from .axes import Affine, Axis, Warp
from .basis import Basis, get_basis
from .checks import check_memory
from .filterbank import analyse, crop, overlap, synthesise
from .projection import Block, Window
from .runtime import Floats

FORMAT_VERSION = 1

#: Energy outside the domain's own translates, as a share of the total, that is rounding error.
#: PyWavelets' sym filters are orthogonal to about 1e-11.
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Estimate:
    """What a Dataset means: the sum of ``blocks`` is ĝ in unit coordinates, finest block last.

    There is one block unless the coefficients have been changed. Then ĝ spills further beyond the
    domain, and coarser blocks hold that part so that the finest array need not span it.
    """

    names: tuple[str, ...]
    axes: tuple[Axis, ...]
    basis: Basis
    blocks: tuple[Block, ...]
    squared: bool

    @property
    def confined(self) -> bool:
        """Whether the density is ĝ² cut off at the axes' boxes, as `fit` makes it."""
        return isinstance(self.axes[0], Warp)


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


def read_names(ds: xr.Dataset) -> tuple[str, ...]:
    """Return the axis names, after checking that the Dataset is an estimate that we can read."""
    version = ds.attrs.get("format_version")
    if isinstance(version, int | np.integer) and version > FORMAT_VERSION:
        raise ValueError(
            f"This estimate has format version {version}, but this wdelib reads versions up to "
            f"{FORMAT_VERSION}. Upgrade wdelib."
        )
    needed = ("format_version", "names", "wavelet", "j0", "estimator")
    absent = [f"the variable {name!r}" for name in ("alpha", "beta") if name not in ds.data_vars]
    absent += [f"the attribute {name!r}" for name in needed if name not in ds.attrs]
    if absent or version != FORMAT_VERSION:
        fault = f"it lacks {absent[0]}" if absent else f"its format_version is {version!r}"
        raise ValueError(
            f"This Dataset is not a wdelib estimate: {fault}. "
            "Estimates come from wdelib.fit, wdelib.coefficients or wdelib.select."
        )
    return tuple(json.loads(ds.attrs["names"]))


def _read_axis(attrs: dict[Any, Any], a: int) -> Axis:
    if f"domain_{a}" in attrs:
        return Affine(*map(float, attrs[f"domain_{a}"]))
    if not {f"box_{a}", f"knots_{a}"} <= set(attrs):
        raise ValueError(f"This Dataset is not a wdelib estimate: it lacks the map of axis {a}.")
    low, high = map(float, attrs[f"box_{a}"])
    return Warp(np.array(attrs[f"knots_{a}"], float).reshape(3, -1), (low, high))


def read_coefficients(ds: xr.Dataset) -> tuple[Floats, Floats, tuple[int, ...]]:
    """Return α, β and the first translates. What was masked or selected away counts as zero."""
    d, j0 = len(read_names(ds)), int(ds.attrs["j0"])
    z = [f"z{a + 1}" for a in range(d)]
    layout = {"alpha": z, "beta": ["j", *z, "q"]}
    labelled = set(ds.coords)
    for name, dims in layout.items():
        if set(ds.variables[name].dims) != set(dims) or not set(dims) <= labelled:
            raise ValueError(
                f"{name} must have the labelled dimensions {tuple(dims)}; it has {ds[name].dims}. "
                "Edit one variable at a time: ds.assign(beta=ds.beta.where(condition, 0))."
            )
    labels = {dim: ds.variables[dim].values for dim in layout["beta"]}
    full = {dim: np.arange(labels[dim].min(), labels[dim].max() + 1) for dim in z}
    full |= {"j": np.arange(j0, labels["j"].max(initial=j0 - 1) + 1), "q": np.arange(1, 2**d)}
    if not all(np.array_equal(labels[dim], full[dim]) for dim in full):
        ds = ds.reindex(full, fill_value=0.0)
    arrays = []
    for name, dims in layout.items():
        variable = ds.variables[name]
        array = np.asarray(variable.values, float).transpose(variable.get_axis_num(dims))
        if not np.isfinite(array.sum()):
            if np.isinf(array).any():
                raise ValueError(f"{name} has infinite values.")
            array = np.nan_to_num(array)
        arrays.append(array)
    return arrays[0], arrays[1], tuple(int(full[dim][0]) for dim in z)


def energy(array: Floats) -> float:
    """Return the sum of squares."""
    flat = array.ravel()
    return float(np.einsum("i,i", flat, flat))


def wider(block: Block, basis: Basis) -> list[tuple[int, int]]:
    """Return every translate, one level up, that the block's own can reach."""
    window = [(2 * first, 2 * size + basis.width - 1) for first, size in block.window]
    check_memory(
        math.prod(size for _, size in window),
        "This estimate's coefficients were changed, so it reaches far beyond its domain, and it",
        "Raise j0, or use a shorter wavelet.",
    )
    return window


def from_dataset(ds: xr.Dataset) -> Estimate:
    """Rebuild ĝ at the finest level, (2.9), from the coefficients as they now stand."""
    names, (alpha, beta, first) = read_names(ds), read_coefficients(ds)
    basis, j0 = get_basis(ds.attrs["wavelet"]), int(ds.attrs["j0"])
    axes = tuple(_read_axis(ds.attrs, a + 1) for a in range(len(names)))
    frame = list(zip(first, alpha.shape, strict=True))

    def details(j: int, window: Window) -> list[Block]:
        kinds = (0, beta.shape[-1])
        row = crop(Block(j, (*first, 0), beta[j - j0]), [*window, kinds])
        return [Block(j, row.first[:-1], row.values[..., q]) for q in range(*kinds)]

    def inside(j: int) -> Window:
        return [basis.translates(*axis.box, j) for axis in axes]

    levels = range(j0, j0 + len(beta))
    blocks = [crop(Block(j0, first, alpha), inside(j0))]
    for j in levels:
        blocks = [synthesise([blocks[0], *details(j, blocks[0].window)], basis, inside(j + 1))]
    if isinstance(axes[0], Affine):
        total = energy(alpha) + energy(beta)
        if total - energy(blocks[0].values) > _NEGLIGIBLE * total:
            blocks = [Block(j0, first, alpha)]
            for j in levels:
                rest = blocks[-1]
                trend = crop(rest, frame)
                blocks[-1] = Block(
                    rest.level, rest.first, rest.values - crop(trend, rest.window).values
                )
                blocks.append(synthesise([trend, *details(j, frame)], basis, wider(trend, basis)))
            blocks = [block for block in blocks[:-1] if block.values.any()] + blocks[-1:]
    return Estimate(names, axes, basis, tuple(blocks), ds.attrs["estimator"] != "classical")
