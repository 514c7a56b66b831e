"""Communities, by label propagation or by Leiden's method, and their modularity."""
