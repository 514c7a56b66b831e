"""The checks of results, which `mr-graph verify` and `--verify` run."""

from mr_graph import moved

moved.forward(__name__)
