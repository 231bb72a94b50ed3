"""What wdelib costs by itself: growth with n and d, peak memory, the first call, compilation."""

import os
import re
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

import wdelib
from wdebook.benchmark.results import Measurement, Row, count
from wdebook.benchmark.timing import race, seconds
from wdebook.densities import MIXTURES
from wdelib.machine.arrays import Floats

_FIRST_FIT = "import wdelib, wdebook.datasets as d; wdelib.fit(d.old_faithful())"
_WARM_UP_ROWS = 500


def rows(size: Callable[[int], int]) -> list[Row]:
    """List the measurements. ``size`` may shrink the large samples, for a trial run."""
    found, small, large = [], size(10**6), size(10**7)
    for name, most in [("coefficients", 6), ("fit", 10)]:
        job = f"{name}, time, n = {count(large)}"
        found.append(Row(f"growth-{name}", job, 13, partial(_growth, name, small, large)))
        for label, n in [("small", small), ("large", large)]:
            job = f"{name}, memory, n = {count(n)}"
            found.append(Row(f"memory-{name}-{label}", job, most, partial(_memory, name, n, 2)))
    for d in (3, 4):
        for label, n in [("small", 4096), ("large", small)]:
            for kind, measure in [("time", _time), ("memory", _memory)]:
                name, job = f"dimension-{d}-{label}-{kind}", f"fit, {kind}, d = {d}, n = {count(n)}"
                found.append(Row(name, job, None, partial(measure, "fit", n, d)))
    return [
        *found,
        Row("start-warm", "import and fit Old Faithful", 2, _first_call),
        Row("start-cold", "the same, with nothing compiled", None, _compilation),
    ]


def _sample(n: int, d: int) -> Floats:
    rng = np.random.default_rng(0)
    return MIXTURES["a"].sample(n, rng) if d == 2 else rng.standard_normal((n, d))


def _growth(method: str, small: int, large: int) -> Measurement:
    first, second = (partial(_estimate, method, _sample(n, 2)) for n in (large, small))
    return race(first, {f"n = {count(small)}": second})


def _time(method: str, n: int, d: int) -> Measurement:
    return race(partial(_estimate, method, _sample(n, d)), {})


def _memory(method: str, n: int, d: int) -> Measurement:
    x = _sample(n, d)
    _estimate(method, x[:_WARM_UP_ROWS])  # so that the compiler's memory is not counted
    with TemporaryDirectory() as folder:
        np.save(file := Path(folder) / "sample.npy", x)
        code = f"from {__name__} import print_memory; print_memory({method!r}, {str(file)!r})"
        return Measurement(int(_python(code)), x.nbytes, "the input", "bytes")


def _first_call() -> Measurement:
    peer = partial(_python, "import numba, xarray")
    # A process's start-up time varies by a third from one to the next.
    return race(partial(_python, _FIRST_FIT), {"import numba, xarray": peer}, fewest=11)


def _compilation() -> Measurement:
    with TemporaryDirectory() as empty:
        return Measurement(seconds(partial(_python, _FIRST_FIT, NUMBA_CACHE_DIR=empty)))


def print_memory(method: str, file: str) -> None:
    """Print how far the sample and one call raise this process's memory."""
    # The warm-up is small and flat, so that it loads the kernels but leaves no memory to reuse.
    _estimate(method, _sample(_WARM_UP_ROWS, 2))
    before = psutil.Process().memory_info().rss
    _estimate(method, np.load(file))
    print(peak_memory() - before)


def peak_memory() -> int:
    """Return the most resident memory that this process has held, in bytes."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    # On Linux, getrusage would count the parent's peak as well.
    if sys.platform == "linux":
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _estimate(method: str, x: Floats) -> object:
    return wdelib.fit(x) if method == "fit" else wdelib.coefficients(x, J=4)


def _python(code: str, **variables: str) -> str:
    environment = os.environ | variables
    # pip writes the bytecode of what it installs, but not of a project installed as editable.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, env=environment, stdout=subprocess.PIPE, text=True, check=True
    ).stdout
