"""wdelib's speed and memory, measured beside its peers: ``python -m wdebook.benchmark``."""

from wdebook.benchmark.results import load

__all__ = ["load"]
