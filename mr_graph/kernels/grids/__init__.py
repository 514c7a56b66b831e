"""Kernels for matchings and covers of grids."""
