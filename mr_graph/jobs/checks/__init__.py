"""Jobs for checking results."""

from mr_graph import moved

__getattr__ = moved.forwarding(__name__)
