"""Kernels for matchings and covers."""

from mr_graph import moved

moved.forward(__name__)
