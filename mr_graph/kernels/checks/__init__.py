"""Kernels for checking results."""
