"""Time rival jobs in turn, so that a change in the machine's load falls on all of them."""

from collections.abc import Callable, Mapping
from statistics import median_low
from time import perf_counter

from wdebook.benchmark.results import Measurement

Job = Callable[[], object]

#: A job is repeated until it has taken this long in all.
_SECONDS = 1.0


def race(ours: Job, peers: Mapping[str, Job], fewest: int = 1) -> Measurement:
    """Return our median time and the fastest peer's, after a call for ours to compile."""
    ours()
    mine, *theirs = medians([ours, *peers.values()], fewest)
    return Measurement(mine, *min(zip(theirs, peers, strict=True))) if peers else Measurement(mine)


def medians(jobs: list[Job], fewest: int = 1) -> list[float]:
    """Return each job's median time. Of two calls it is the quicker, since the first is cold."""
    times: list[list[float]] = [[] for _ in jobs]
    while due := [i for i, t in enumerate(times) if sum(t) < _SECONDS or len(t) < fewest]:
        for i in due:
            times[i].append(seconds(jobs[i]))
    return [median_low(t) for t in times]


def seconds(job: Job) -> float:
    """Return the wall time of one call."""
    start = perf_counter()
    job()
    return perf_counter() - start
