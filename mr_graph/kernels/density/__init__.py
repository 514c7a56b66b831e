"""Kernels for the densest subgraph."""

from mr_graph import moved

moved.forward(__name__)
