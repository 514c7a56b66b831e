"""Running a kernel's source in plain Python, with the same results as its machine code.

The source is rewritten so that its operators, loads, stores and calls go through the functions here
and in `arithmetic`. The kernel then runs a few hundred times as slowly, but starts at once.
"""

from __future__ import annotations

import ast
import builtins
import copy
import functools
import inspect
import pickle
import sys
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from mr_graph.compiler.arithmetic import BINARY, CASTS, FUNCTIONS, UNARY, Unsigned, widened

#: What is called in place of a function. Kernels join at their first call.
_stand_ins: dict[Any, Callable[..., Any]] = dict(FUNCTIONS)
#: What each of NumPy's numbers becomes in a kernel.
_WIDENED = {kind: type(widened(kind(0))) for kind in CASTS}


def stand_in(intrinsic: Any, function: Callable[..., Any]) -> None:
    """Say what Python does in place of a machine instruction."""
    _stand_ins[intrinsic] = function


def run_uncompiled(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call the Python `function` of a kernel, as if it had been compiled."""
    with np.errstate(all="ignore"):
        return _for_python(_rewritten(function)(*map(_for_kernel, arguments)))


def _for_kernel(value: Any) -> Any:
    if type(value) is tuple:
        return tuple(map(_for_kernel, value))
    return Unsigned(value) if type(value) is int and value >= 1 << 63 else widened(value)


def _for_python(value: Any) -> Any:
    if type(value) is tuple:
        return tuple(map(_for_python, value))
    return int(value) if type(value) is Unsigned else widened(value)


def _load(container: Any, index: Any) -> Any:
    value = container[index]
    convert = _WIDENED.get(type(value))
    return convert(value) if convert else value


def _attribute(owner: Any, name: str) -> Any:
    if type(owner) is np.void:
        return widened(owner[name])
    if type(owner) is np.ndarray and name == "sum":  # NumPy's own adds in another order
        return lambda: widened(np.cumsum(owner)[-1] if len(owner) else owner.sum())
    if name == "view" and isinstance(owner, int | float):
        kind = np.float64 if type(owner) is float else np.uint64 if owner >= 1 << 63 else np.int64
        return kind(owner).view
    return widened(getattr(owner, name))


class _Target:
    """An array or a record, which takes any number as machine code would: without its top bits."""

    __slots__ = ("_container",)

    def __init__(self, container: Any) -> None:
        self._container = container

    def __setitem__(self, index: Any, value: Any) -> None:
        container = self._container
        if isinstance(value, int) and type(container) is not list:
            dtype = container.dtype[index] if type(index) is str else container.dtype
            value = CASTS[dtype.type](value)
        container[index] = value


def _each(items: Any) -> Iterable[Any]:
    return map(widened, items) if type(items) is np.ndarray else items


def _callee(function: Any) -> Callable[..., Any]:
    if (known := _stand_ins.get(function)) is not None:
        return known
    if hasattr(function, "py_func"):
        return _stand_ins.setdefault(function, _rewritten(function.py_func))
    return lambda *arguments: widened(function(*arguments))


_HELPERS = {"load": _load, "attribute": _attribute, "target": _Target, "each": _each}
_HELPERS |= {"callee": _callee, **BINARY, **UNARY}
#: Goes before the name of a helper, so that no kernel can have it.
_MARK = "."


def _call(helper: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(_MARK + helper, ast.Load()), list(arguments), [])


class _Rewriter(ast.NodeTransformer):
    def __init__(self, function: Callable[..., Any]) -> None:
        #: The globals of the rewritten function.
        self.names = {name: _for_kernel(value) for name, value in function.__globals__.items()}
        self.names |= {_MARK + name: helper for name, helper in _HELPERS.items()}
        self._locals = function.__code__.co_varnames

    def _constant(self, value: Any) -> ast.Name:
        self.names[name := f"{_MARK}{len(self.names)}"] = value
        return ast.Name(name, ast.Load())

    def _value_of(self, node: ast.AST) -> Any:
        """Return what a global name, or an attribute of a module, stands for. Otherwise None."""
        if isinstance(node, ast.Name) and node.id not in self._locals:
            return self.names.get(node.id, vars(builtins).get(node.id))
        if isinstance(node, ast.Attribute) and inspect.ismodule(
            owner := self._value_of(node.value)
        ):
            return getattr(owner, node.attr)
        return None

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        name = type(node.op).__name__
        return _call(name, node.left, node.right) if name in BINARY else node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        self.generic_visit(node)
        name = type(node.op).__name__
        return _call(name, node.operand) if name in UNARY else node

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        if type(node.value) is int and node.value >= 1 << 63:
            return self._constant(Unsigned(node.value))
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.ctx, ast.Store):
            return ast.Subscript(_call("target", node.value), node.slice, node.ctx)
        parts = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        if any(isinstance(part, ast.Slice) for part in parts):
            return node
        return _call("load", node.value, node.slice)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if (value := self._value_of(node)) is not None:
            return self._constant(_for_kernel(value))
        self.generic_visit(node)
        if isinstance(node.ctx, ast.Store):
            return ast.Subscript(_call("target", node.value), ast.Constant(node.attr), node.ctx)
        return _call("attribute", node.value, ast.Constant(node.attr))

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        function = self._value_of(node.func)
        if function in CASTS and isinstance(node.args[0], ast.Constant):
            return self._constant(CASTS[function](node.args[0].value))
        if function in _stand_ins:
            node.func = self._constant(_stand_ins[function])
        elif function is not len:
            node.func = _call("callee", node.func)
        return node

    def visit_For(self, node: ast.For) -> ast.AST:
        self.generic_visit(node)
        node.iter = _call("each", node.iter)
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> Any:
        return node.value and self.visit(ast.Assign([node.target], node.value))

    def visit_AugAssign(self, node: ast.AugAssign) -> Any:
        """Evaluate the parts of the target once, and then assign to it as usual."""
        target, first = node.target, []
        for field in ("value", "slice") if not isinstance(target, ast.Name) else ():
            if (part := getattr(target, field, None)) and not isinstance(part, ast.Slice):
                name = f"{_MARK}the {field}"
                first.append(ast.Assign([ast.Name(name, ast.Store())], self.visit(part)))
                setattr(target, field, ast.Name(name, ast.Load()))
        old = copy.deepcopy(target)
        old.ctx = ast.Load()
        operands, name = (self.visit(old), self.visit(node.value)), type(node.op).__name__
        new: ast.expr = ast.BinOp(operands[0], node.op, operands[1])
        if name in BINARY:
            new = _call(name + "InPlace", *operands)
        return [*first, ast.Assign([self.visit(target)], new)]


@functools.cache
def _definitions(module: str) -> dict[str, ast.FunctionDef]:
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    return {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}


@functools.cache
def _rewritten(function: Callable[..., Any]) -> Any:
    definition = _definitions(function.__module__)[function.__name__]
    definition = pickle.loads(pickle.dumps(definition))  # the quickest way to copy it
    definition.decorator_list, definition.returns = [], None
    for argument in definition.args.args:
        argument.annotation = None
    rewriter = _Rewriter(function)
    tree = ast.fix_missing_locations(ast.Module([rewriter.visit(definition)], []))
    defined: dict[str, Any] = {}
    exec(compile(tree, function.__code__.co_filename, "exec"), rewriter.names, defined)
    return defined[function.__name__]
