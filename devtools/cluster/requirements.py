"""Print what a node needs for pip: mr-graph's requirements but mrjob, in this Python's versions.

With the same version of Numba, a node can load the kernels that the driver has compiled.
"""

from __future__ import annotations

import contextlib
import re
from importlib import metadata

for requirement in metadata.requires("mrjob-graph") or ():
    name = re.split(r"[^\w.-]", requirement)[0]
    if name != "mrjob" and "extra ==" not in requirement:
        # Some requirements are only for other versions of Python.
        with contextlib.suppress(metadata.PackageNotFoundError):
            print(f"{name}=={metadata.version(name)}")
