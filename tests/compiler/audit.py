"""Print each place where Numba's types make a kernel do what its uncompiled form would not.

The uncompiled form knows only the types of values, and not those of variables.
"""

import operator
import sys

from numba.core import ir, types
from numba.core.registry import CPUDispatcher

from mr_graph.compiler.signatures import listed, read_line


def is_unsigned(kind):
    return isinstance(kind, types.Integer) and not kind.signed


def doubts(statement, kinds):
    if not isinstance(statement, ir.Assign):
        return
    target, value = kinds.get(statement.target.name), statement.value
    if target == types.float32:
        yield "a float of 32 bits"
    is_negation = isinstance(value, ir.Expr) and value.op == "unary" and value.fn != operator.not_
    if is_negation and is_unsigned(kind := kinds[value.value.name]) and kind.bitwidth < 64:
        yield "a narrow unsigned number is negated"
    if isinstance(value, ir.Var) and is_unsigned(kinds[value.name]) and not is_unsigned(target):
        yield f"{kinds[value.name]} becomes {target}"


if __name__ == "__main__":
    for kernel, signature in map(read_line, listed()):
        kernel.compile(signature)
    modules = [module for name, module in sys.modules.items() if name.startswith("mr_graph.")]
    kernels = {
        v for module in modules for v in vars(module).values() if isinstance(v, CPUDispatcher)
    }
    assert sum(bool(kernel.overloads) for kernel in kernels) > 100
    found = {
        f"{statement.loc.filename}:{statement.loc.line}: {doubt}"
        for kernel in kernels
        for compiled in kernel.overloads.values()
        for block in compiled.type_annotation.blocks.values()
        for statement in block.body
        for doubt in doubts(statement, compiled.type_annotation.typemap)
    }
    print(*sorted(found), sep="\n", end="")
