"""Tables with many dependent columns: the size of an estimate, its pdf, and the fit itself."""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy

import wdelib
from wdebook.benchmark.peers import Rivals, later
from wdebook.benchmark.results import Measurement, Row, count
from wdebook.studies.rivals import vine, wavelets
from wdelib.machine.arrays import Floats

_ROWS, _POINTS = 2000, 1000


def curved(n: int, d: int, seed: int = 0) -> Floats:
    """Draw columns that each bend around the one before, so that no normal law fits them."""
    x = np.random.default_rng(seed).standard_normal((n, d))
    for a in range(1, d):
        x[:, a] = 0.6 * x[:, a - 1] + np.cos(1.5 * x[:, a - 1]) + 0.5 * x[:, a]
    return x


def scattered(d: int) -> Rivals:
    """Evaluate an estimate that is already made."""
    x, points = curved(_ROWS, d), curved(_POINTS, d, seed=1)
    estimate, kde = wdelib.fit(x), scipy.stats.gaussian_kde(x.T)
    return lambda: estimate.wde.pdf(points), {"gaussian_kde": lambda: kde(points.T)}


def fitting(n: int, d: int) -> Rivals:
    """From the sample to the log density of one new row."""
    sample = curved(n, d), curved(1, d, seed=1)
    return partial(wavelets, *sample), {"pyvinecopulib": partial(vine, *sample)}


def size_of_estimate(d: int) -> Measurement:
    """Weigh the saved file, since ``nbytes`` leaves out what the attributes hold."""
    x = curved(_ROWS, d)
    saved = wdelib.fit(x).to_netcdf(engine="scipy")
    return Measurement(len(saved), x.nbytes, "the input", "bytes")


def rows(size: Callable[[int], int]) -> list[Row]:
    """List the measurements. ``size`` may shrink the large samples, for a trial run."""
    n = size(10**4)
    job = f"fit, d = 10, n = {count(n)}, one core"
    return [
        *(Row(f"columns-pdf-{d}", f"pdf, d = {d}", later(scattered, d)) for d in (4, 5, 10)),
        Row("columns-fit", job, later(fitting, n, 10, cores=1)),
        *(Row(f"size-{d}", f"d = {d}", partial(size_of_estimate, d)) for d in (2, 3, 4, 5, 10, 20)),
    ]
