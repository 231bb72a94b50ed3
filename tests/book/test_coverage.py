"""The yardsticks for bands and peaks, and a few of their stored cells computed again."""

import numpy as np
import pytest
from scipy import stats

from wdebook.datasets import old_faithful
from wdebook.studies import coverage, load


def test_the_kernels_standard_error_is_that_of_resamples():
    case, rng = coverage.LINE["bimodal"], np.random.default_rng(0)
    x = case.sample(100, rng)
    (estimate,), (se,) = coverage.bootstrapped_kernel(x, case, np.ones(1))
    kernels = stats.norm.pdf(case.nodes[0][::64], x, x.std() * 100**-0.2)
    resampled = rng.multinomial(100, np.full(100, 0.01), 4000) @ kernels / 100
    np.testing.assert_allclose(estimate[::64], kernels.mean(axis=0), atol=1e-3)
    np.testing.assert_allclose(se[::64], resampled.std(axis=0), atol=1e-3)


def test_the_kernel_bands_coverage_and_width():
    estimate, se, truth, weights = np.random.default_rng(0).random((4, 50))
    reach = np.outer(coverage._MULTIPLES, se)
    low, high = (estimate - reach).clip(0), estimate + reach
    expected = [((low <= truth) & (truth <= high)) @ weights, (high - low) @ weights]
    np.testing.assert_allclose(coverage._kernel_curves(estimate, se, truth, weights), expected)


def test_silvermans_test():
    rng = np.random.default_rng(0)
    assert coverage.silverman(old_faithful().eruptions.to_numpy(), rng) < 0.01
    assert coverage.silverman(stats.norm.ppf(np.arange(1, 200) / 200), rng) > 0.5


def test_the_stored_coverage():
    (stored,) = load("coverage").query("case == 'claw' and n == 1000").to_dict("records")
    found = coverage.bands({"claw": coverage.LINE["claw"]}, [1000], stored["samples"]).iloc[0]
    for name in ("coverage", "width", "scott_coverage", "scott_width", "oracle_width"):
        assert found[name] == pytest.approx(stored[name], rel=0.02)


def test_the_stored_power():
    pytest.importorskip("diptest")
    (stored,) = load("peaks").query("density == 'bimodal' and n == 1000").to_dict("records")
    density = {"bimodal": coverage.SEVERAL_PEAKS["bimodal"]}
    found = coverage.peaks(density, [1000], stored["samples"]).iloc[0]
    for name in ("modes", "dip", "Silverman"):
        assert found[name] == pytest.approx(stored[name], abs=0.051)
