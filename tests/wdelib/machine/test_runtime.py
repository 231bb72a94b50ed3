"""Threads, forks, the compilation cache and the progress bar."""

import multiprocessing
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import KDTree

import wdelib
from wdelib.machine import progress

# Large enough for every kernel to use three threads.
X = np.random.default_rng(0).standard_t(4, (50_000, 2))


@pytest.fixture(autouse=True)
def three_threads():
    previous = wdelib.set_threads(3)
    yield
    wdelib.set_threads(previous)


def everything():
    ds = wdelib.coefficients(X, J=4, k=2)
    scores = wdelib.cross_validate(X[:2000], J=2, C=[0, 1], rule="jackknife")
    parts = wdelib.nn_volumes(X), ds.beta, ds.wde.pdf(X), ds.wde.sample(len(X), 0), scores
    return np.concatenate([np.ravel(part) for part in (*parts, ds.wde.cdf(X[:300]))])


def test_results_do_not_depend_on_the_number_of_threads():
    several = everything()
    assert wdelib.set_threads(1) == 3
    np.testing.assert_allclose(several, everything(), rtol=1e-9, atol=1e-12)


def test_the_threaded_search_is_exact():
    radii = KDTree(X).query(X, [4])[0][:, 0]
    np.testing.assert_allclose(wdelib.nn_volumes(X, 3), np.pi * radii**2, rtol=1e-12)


def test_calls_from_several_threads_at_once():
    expected = everything()
    with ThreadPoolExecutor(3) as pool:
        for job in [pool.submit(everything) for _ in range(3)]:
            np.testing.assert_array_equal(job.result(), expected)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this platform cannot fork")
def test_calls_from_a_forked_worker():
    expected, context = everything(), multiprocessing.get_context("fork")
    worker = context.Process(target=lambda: np.testing.assert_array_equal(everything(), expected))
    worker.daemon = True
    worker.start()
    worker.join(300)
    assert worker.exitcode == 0


def test_nowhere_to_write_the_cache(tmp_path):
    # A file where each cache folder should be stops even root from writing there.
    copy = tmp_path / "wdelib"
    shutil.copytree(
        Path(wdelib.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__")
    )
    for package in list(copy.rglob("__init__.py")):
        (blocked := package.with_name("__pycache__")).touch()
    places = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    script = (
        "import sys, wdelib\n"
        "ds = wdelib.coefficients([0, 0.1, 0.2, 0.9], J=0, wavelet='haar', domain=(0, 1),\n"
        "                         estimator='classical')\n"
        "heavy = {'matplotlib', 'sklearn', 'wdebook'} & set(sys.modules)\n"
        "print(wdelib.__file__, ds.wde.pdf([0.25, 0.75]).round(9), heavy, sep='\\n')"
    )
    options = {"cwd": tmp_path, "env": os.environ | places, "capture_output": True, "text": True}
    result = subprocess.run([sys.executable, "-c", script], **options)
    assert result.stdout.splitlines() == [str(copy / "__init__.py"), "[1.5 0.5]", "set()"], result
    assert not list(tmp_path.rglob("*.nbi"))


def test_bad_thread_counts(monkeypatch):
    with pytest.raises(ValueError, match="n must be an integer of at least 1"):
        wdelib.set_threads(0)
    wdelib.set_threads(None)
    monkeypatch.setenv("WDELIB_THREADS", "many")
    with pytest.raises(ValueError, match="WDELIB_THREADS must be an integer"):
        wdelib.nn_volumes(X)


@pytest.mark.parametrize(
    ("delay", "setting", "shown"), [(-1, "", True), (-1, "0", False), (1e9, "", False)]
)
def test_only_slow_work_shows_a_progress_bar(monkeypatch, capsys, delay, setting, shown):
    monkeypatch.setattr(progress, "_DELAY_SECONDS", delay)
    monkeypatch.setenv("WDELIB_PROGRESS", setting)
    wdelib.cross_validate(X[:50])
    assert ("Cross-validating [" in capsys.readouterr().err) == shown
