"""Kernels for spanning forests and components."""
