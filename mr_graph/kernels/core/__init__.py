"""What the kernels of all families use: hashing, sorting, heaps and tables of vertices."""
