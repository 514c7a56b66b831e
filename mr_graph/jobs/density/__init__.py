"""Jobs for the densest subgraph."""

from mr_graph import moved

__getattr__ = moved.forwarding(__name__)
