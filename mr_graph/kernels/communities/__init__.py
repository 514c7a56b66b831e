"""Label propagation, the phases of Leiden's method, and modularity."""
