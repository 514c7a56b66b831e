"""Assignments on a bipartite graph whose vertices each have a minimum and a capacity."""
