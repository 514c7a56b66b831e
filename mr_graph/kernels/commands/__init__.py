"""Kernels for the commands that do not solve a graph problem, such as `generate`."""
