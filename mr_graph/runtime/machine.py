"""The cores and the memory that this process may use, inside a container too."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path

from mr_graph.budget import LEAST_MEMORY, MIB

#: `--memory auto` leaves the rest to the driver and to the system's cache of files.
_AUTO_SHARE = 3 / 4
#: `--memory auto` is rounded down to this, so that it is a size that one would type.
_STEP = 32 * MIB
_MEMBERSHIPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def usable_cores() -> int:
    """Return the cores that this process may run on, or its CPU quota if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores or 1]
    for folder in _control_groups("cpu"):
        quota = _numbers(folder, "cpu.max") or _numbers(
            folder, "cpu.cfs_quota_us", "cpu.cfs_period_us"
        )
        if len(quota) == 2 and min(quota) > 0:
            limits.append(math.ceil(quota[0] / quota[1]))
    return min(limits)


def usable_memory() -> int:
    """Return the machine's memory in bytes, or this process's limit if that is less."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for folder in _control_groups("memory"):
        limits += _numbers(folder, "memory.max") + _numbers(folder, "memory.limit_in_bytes")
    return min(limits)


def memory_share(workers: int) -> int:
    """Return what `--memory auto` gives each of this many `workers`."""
    return max(LEAST_MEMORY, int(_AUTO_SHARE * usable_memory() / workers) // _STEP * _STEP)


def _control_groups(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's Linux control group and of those above it.

    Version 1 has a tree for each controller, and version 2 one for all, listed without a name.
    A container sees its own group as the root, so that the folders below need not exist.
    """
    with contextlib.suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = Path(path.lstrip("/"))
                tree = _GROUPS / controller if controllers else _GROUPS
                yield from (tree / above for above in (group, *group.parents))


def _numbers(folder: Path, *files: str) -> list[int]:
    """Return the numbers in some files: none if one is missing, or says `max` for no limit."""
    try:
        return [int(word) for name in files for word in (folder / name).read_text().split()]
    except (OSError, ValueError):
        return []
