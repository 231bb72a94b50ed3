"""Time rival jobs in turn, so that a change in the machine's load falls on all of them."""

from collections.abc import Callable, Mapping
from statistics import median
from time import perf_counter

from wdebook.benchmark.results import Measurement

Job = Callable[[], object]

# Rounds go on for this long, within these limits on their number.
_SECONDS = 2.0
_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 101
# A peer this far behind another in a warm-up of over a second is out of the running.
_BEHIND = 1.5


def race(ours: Job, peers: Mapping[str, Job], fewest: int = _FEWEST_ROUNDS) -> Measurement:
    """Return our median time and the fastest peer's, after one round to warm up."""
    ours()
    first = {name: seconds(job) for name, job in peers.items()}
    slowest = max(1.0, _BEHIND * min(first.values(), default=0))
    names = [name for name in peers if first[name] <= slowest]
    jobs, start = [ours, *(peers[name] for name in names)], perf_counter()
    rounds: list[list[float]] = []
    while len(rounds) < (_MOST_ROUNDS if perf_counter() - start < _SECONDS else fewest):
        rounds.append([seconds(job) for job in jobs])
    mine, *theirs = (median(times) for times in zip(*rounds, strict=True))
    if not peers:
        return Measurement(mine)
    return Measurement(mine, *min(zip(theirs, names, strict=True)))


def seconds(job: Job) -> float:
    """Return the wall time of one call."""
    start = perf_counter()
    job()
    return perf_counter() - start
