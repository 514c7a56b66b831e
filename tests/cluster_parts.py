"""Divides the tests marked `cluster` into parts, of which `--part` or `make ... PART=` runs one.

A test's name says which kind it is, and the tests of a kind are dealt to its parts in turn. So a
new test joins a part by itself.
"""

import itertools
import re

import pytest

#: Each kind, what is in the names of its tests, and its parts. The first kind that fits is taken.
KINDS = {
    "spark": ("spark", ["spark"]),
    "yarn": ("yarn|test_nodes", ["yarn-1", "yarn-2", "yarn-3", "yarn-4"]),
    "hadoop": ("hadoop|test_bundles|/emr/", ["hadoop-1", "hadoop-2"]),
    "local": ("", ["local"]),
}
PARTS = [part for _, parts in KINDS.values() for part in parts]


def pytest_addoption(parser):
    parser.addoption("--part", choices=PARTS, help="run only this part of the cluster tests")


@pytest.hookimpl(tryfirst=True)  # before `-k`, which must not move a test to another part
def pytest_collection_modifyitems(config, items):
    if not (wanted := config.getoption("part")):
        return
    turns = {kind: itertools.cycle(parts) for kind, (_, parts) in KINDS.items()}
    chosen, others = [], []
    for item in items:
        kind = next(kind for kind, (words, _) in KINDS.items() if re.search(words, item.nodeid))
        is_wanted = item.get_closest_marker("cluster") and next(turns[kind]) == wanted
        (chosen if is_wanted else others).append(item)
    config.hook.pytest_deselected(items=others)
    items[:] = chosen
