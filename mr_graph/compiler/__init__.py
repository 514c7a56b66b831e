"""When and where kernels are compiled, where their machine code is kept, and doing without it."""

from mr_graph.compiler.apart import compiling_apart

__all__ = ["compiling_apart"]
