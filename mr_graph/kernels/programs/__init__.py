"""Kernels for running vertex programs."""
