"""Saving and loading.

The files in ``saved`` were written in format version 1, and ``expected.json`` holds the answers
they gave then. Never regenerate them: every later release must give the same answers.
"""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wdelib

SAVED = Path(__file__).with_name("saved")
EXPECTED = json.loads((SAVED / "expected.json").read_text(encoding="utf-8"))
DATA = pd.DataFrame(
    np.random.default_rng(0).gamma(3, size=(80, 2)), columns=["Größe/m", '時間, "s"']
)

ESTIMATES = {
    "paper": lambda: wdelib.coefficients(DATA, J=2),
    "trend only": lambda: wdelib.coefficients(DATA, j0=2, J=1),
    "one column, one coefficient": lambda: wdelib.coefficients(
        DATA.iloc[:, 1], J=-1, wavelet="haar"
    ),
    "classical": lambda: wdelib.coefficients(DATA, J=1, estimator="classical"),
    "thresholded": lambda: wdelib.coefficients(DATA, J=2).wde.threshold(0.3),
    "selected": lambda: wdelib.select(DATA, rule="jackknife"),
    "fit": lambda: wdelib.fit(DATA, bounds=[(0, None), None]),
    "fit of one column": lambda: wdelib.fit(DATA.iloc[:, 0]),
}


@pytest.mark.parametrize("kind", ESTIMATES)
def test_an_estimate_survives_netcdf_and_pickle(kind, tmp_path):
    ds = ESTIMATES[kind]()
    expected = ds.wde.pdf(DATA)
    # SciPy's engine is the one that the base install has.
    ds.to_netcdf(tmp_path / "first.nc", engine="scipy")
    loaded = xr.load_dataset(tmp_path / "first.nc")
    loaded.to_netcdf(tmp_path / "second.nc", engine="scipy")
    for copy in (loaded, xr.load_dataset(tmp_path / "second.nc"), pickle.loads(pickle.dumps(ds))):
        assert copy.wde.names == ds.wde.names
        np.testing.assert_array_equal(copy.wde.pdf(DATA), expected)
        xr.testing.assert_identical(
            copy.wde.threshold(0.5).wde.grid(9), ds.wde.threshold(0.5).wde.grid(9)
        )


@pytest.mark.parametrize("kind", ["paper", "selected", "fit"])
def test_the_manual_lists_every_attribute(kind):
    page = (Path(__file__).parents[3] / "chapters" / "api.md").read_text(encoding="utf-8")
    table = page.partition("### Attributes")[2].partition("###")[0]
    names = [name for name in ESTIMATES[kind]().attrs if not name.endswith("_2")]
    assert [name for name in names if f"`{name}`" not in table] == []


def assert_same_answers(ds, expected):
    assert (ds.format_version, list(ds.wde.names)) == (1, expected["names"])
    # The tolerances leave room to tabulate φ differently.
    np.testing.assert_allclose(ds.wde.pdf(expected["points"]), expected["pdf"], rtol=1e-3)
    if ds.estimator != "classical":
        np.testing.assert_allclose(ds.wde.cdf(expected["points"]), expected["cdf"], atol=1e-5)


@pytest.mark.parametrize("name", [name for name in EXPECTED if name != "WaveletDensity"])
def test_format_version_1_keeps_its_meaning(name):
    ds = xr.load_dataset(SAVED / f"{name}-v1.nc", engine="scipy")
    assert_same_answers(ds, EXPECTED[name])


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_a_wavelet_density_pickled_by_the_first_release():
    model = pickle.loads((SAVED / "WaveletDensity-v1.pickle").read_bytes())
    expected = EXPECTED["WaveletDensity"]
    assert_same_answers(model.estimate_, expected)
    points = pd.DataFrame(expected["points"], columns=expected["names"])
    np.testing.assert_allclose(model.score_samples(points), np.log(expected["pdf"]), atol=1e-3)
    assert model.get_params()["smoothness"] == 1.5
    assert model.fit(points).sample(3, 0).shape == (3, 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda ds: ds.assign_attrs(format_version=3), "format version 3.*Upgrade wdelib"),
        (lambda ds: ds.assign_attrs(format_version="one"), "not a wdelib estimate"),
        (lambda ds: xr.Dataset({"t": ("x", [1.0])}), "not a wdelib estimate: it lacks .*'alpha'"),
        (lambda ds: ds.drop_attrs(), "not a wdelib estimate: it lacks the attribute"),
        (lambda ds: ds.drop_vars("beta"), "not a wdelib estimate: it lacks .*'beta'"),
        (lambda ds: ds.where(abs(ds.beta) > 0.1, 0), "Edit one variable at a time"),
        (lambda ds: ds.sel(j=1), "beta must have the labelled dimensions"),
        (lambda ds: ds.assign(beta=ds.beta + np.inf), "beta has infinite values"),
    ],
)
def test_a_dataset_that_cannot_be_read(change, message):
    with pytest.raises(ValueError, match=message):
        change(ESTIMATES["paper"]()).wde.pdf(DATA)
