"""The most resident memory that a process has held, in bytes."""

import contextlib
import os
import re
import sys
from pathlib import Path

import psutil


def peak_memory() -> int:
    """Return this process's peak."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    # On Linux, getrusage would count the parent's peak as well.
    if sys.platform == "linux":
        return linux_peak(os.getpid())
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def linux_peak(pid: int) -> int:
    """Return the peak of any process, or 0 if it has ended."""
    with contextlib.suppress(OSError):
        if found := re.search(rb"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_bytes()):
            return 1024 * int(found[1])
    return 0
