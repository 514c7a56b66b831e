"""Kernels for minimum cuts."""

from mr_graph import moved

moved.forward(__name__)
