"""Selecting the graph that a problem is solved on, and writing it as a result."""
