"""Graph algorithms for edge lists too big for memory, as MapReduce jobs.

The Python API is in :mod:`mr_graph.pipelines`.
"""

import os

from mr_graph import moved

__version__ = "0.2.0"

# `pipelines/` is installed as `mr_graph.pipelines`, but in a checkout it lies beside this folder.
_checkout = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
if not os.path.isdir(os.path.join(__path__[0], "pipelines")) and os.path.isfile(
    os.path.join(_checkout, "pipelines", "catalog.py")
):
    __path__.append(_checkout)

moved.keep_old_paths()
