"""How many tasks Spark runs at once, by the name of its master or by its settings."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from mr_graph.runtime.machine import usable_cores


def local_slots(master: str) -> int:
    """Return the threads of a master on this machine, such as `local[4]` or `local[*]`."""
    if master == "local":
        return 1
    threads = re.match(r"local\[([1-9]\d*)", master)
    return int(threads[1]) if threads else usable_cores()


def configured_slots(settings: Mapping[str, Any]) -> int | None:
    """Return the most tasks that the settings allow on a cluster, or None if they set no limit."""

    def number(name: str) -> int:
        text = str(settings.get(f"spark.{name}", "")).strip()
        return int(text) if text.isdecimal() else 0

    cores = number("executor.cores") or 1
    fixed, most = number("executor.instances"), number("dynamicAllocation.maxExecutors")
    # Under dynamic allocation, `instances` is only the number that an application starts with.
    is_dynamic = str(settings.get("spark.dynamicAllocation.enabled")).lower() == "true"
    limits = (number("cores.max") // cores, most if is_dynamic else fixed or most)
    executors = min(filter(None, limits), default=0)
    return executors * (cores // (number("task.cpus") or 1)) or None
