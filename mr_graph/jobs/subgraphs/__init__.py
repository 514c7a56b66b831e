"""Rounds that leave vertices or edges out of a graph, and those that write what is left."""
