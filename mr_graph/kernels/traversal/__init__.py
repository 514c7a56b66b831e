"""Kernels for distances."""
