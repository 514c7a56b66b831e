"""Chains of rounds for measures of each vertex: core numbers, triangles and PageRank."""
