"""Kernels for matchings and covers."""

from mr_graph import moved

__getattr__ = moved.forwarding(__name__)
