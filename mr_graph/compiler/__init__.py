"""When and where kernels are compiled, how they are cached, and how they run uncompiled."""

from mr_graph.compiler.apart import compiling_apart

__all__ = ["compiling_apart"]
