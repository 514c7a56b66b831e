"""Kernels that measure each vertex: its core number, its triangles and its PageRank."""
