"""The data that ship with the book. Nothing is downloaded."""

from importlib.resources import files

import pandas as pd
import xarray as xr

__all__ = ["old_faithful", "published_table"]


def old_faithful() -> pd.DataFrame:
    """Return 272 eruptions of the Old Faithful geyser in Yellowstone National Park.

    Returns
    -------
    pandas.DataFrame
        ``eruptions`` is the length of an eruption and ``waiting`` the time until the next one,
        both in minutes.

    Notes
    -----
    These are R's ``datasets::faithful``: the data of Azzalini and Bowman (1990), *Applied
    Statistics* 39, 357–365, as given by Härdle (1991), *Smoothing Techniques with Implementation
    in S*. Both columns are rounded, so some rows repeat.
    """
    return _read("old_faithful.csv")


def published_table() -> xr.DataArray:
    """Return Table 5.1 as the paper prints it, for comparison with our own simulation.

    Returns
    -------
    xarray.DataArray
        MISE over 500 replications, by ``density`` ("a", "b", "c"), ``n``, ``J`` and ``estimator``
        ("shape-preserving", "classical"). The paper labels its rows with ``J + 1``.

    Notes
    -----
    From Aya Moreno, Geenens and Penev (2017), *Shape-preserving wavelet-based multivariate
    density estimation*, arXiv:1708.08321v1.
    """
    table = _read("table_5_1.csv").set_index(["density", "n", "J"])
    table = table.rename(columns={"shape_preserving": "shape-preserving"})
    return table.to_xarray().to_dataarray("estimator", name="MISE").transpose(..., "estimator")


def _read(name: str) -> pd.DataFrame:
    with files(__name__).joinpath(name).open(encoding="utf-8") as file:
        return pd.read_csv(file)
