"""How much memory this process takes, in bytes."""

from __future__ import annotations

import resource
import sys


def peak_memory() -> int:
    """Return the greatest resident size so far. On Linux it starts at that of the parent."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def resident_memory() -> int:
    """Return the present resident size, or the peak where the system has no `/proc`."""
    try:
        with open("/proc/self/statm") as sizes:
            return int(sizes.read().split()[1]) * resource.getpagesize()
    except OSError:
        return peak_memory()
