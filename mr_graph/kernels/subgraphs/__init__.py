"""Kernels that choose a part of a graph."""
