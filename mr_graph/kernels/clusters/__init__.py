"""Kernels for clusters of scored pairs."""
