"""Reading a Dataset that may have been saved, sliced or edited, and checking it."""

import json
from typing import Any

import numpy as np
import xarray as xr

from ..machine.arrays import Floats
from .axes import Affine, Axis, Warp
from .writing import FORMAT_VERSION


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


def read_axis(attrs: dict[Any, Any], a: int) -> Axis:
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
