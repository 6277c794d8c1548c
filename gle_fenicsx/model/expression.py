"""Expressions as graphs of NumPy operations. Equal subexpressions are one node, evaluated once."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from ..errors import InputError


def squared_modulus(z: Any) -> Any:
    return z.real**2 + z.imag**2 if np.iscomplexobj(z) else z**2


def _complex_if(needed: Any, z: Any) -> Any:
    return z + 0j if np.any(needed) else z


def _power(base: Any, exponent: Any) -> Any:
    if np.isrealobj(base) and np.isrealobj(exponent) and np.any(exponent % 1):
        base = _complex_if(base < 0, base)
    return base**exponent


def _of_reals(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
    def checked(*arguments: Any) -> Any:
        if any(np.any(abs(np.imag(z)) > 1e-14 * abs(z)) for z in arguments):
            raise InputError(f"'{name}' takes real values. Wrap them in re(), im() or abs().")
        return function(*map(np.real, arguments))

    return checked


# Values stay real for as long as they can, because real arithmetic is several times faster.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "exp": np.exp,
    "log": lambda z: np.log(_complex_if(z.real < 0, z)),
    "sqrt": lambda z: np.sqrt(_complex_if(z.real < 0, z)),
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "sech": lambda z: 1 / np.cosh(z),
    "atan": np.arctan,
    "atan2": _of_reals("atan2", np.arctan2),
    "abs": np.abs,
    "sign": np.sign,
    "re": np.real,
    "im": np.imag,
    "conj": np.conj,
    "min": _of_reals("min", np.minimum),
    "max": _of_reals("max", np.maximum),
}
OPERATIONS: dict[str, Callable[..., Any]] = FUNCTIONS | {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": _power,
    "%": _of_reals("%", np.mod),
    "//": _of_reals("//", np.floor_divide),
    "abs2": squared_modulus,
    "over": lambda a, b: np.where(a == 0, 0, a / b),  # a quotient with 0/0 = 0
}


@dataclass(frozen=True, eq=False)
class Node:
    """An operation on other nodes, a "number", a "variable", or a "call" of a user's function."""

    op: str
    args: tuple[Node, ...] = ()
    value: Any = None
    variables: frozenset[str] = frozenset()

    def __add__(self, other: Node | complex) -> Node:
        return apply("+", self, other)

    def __sub__(self, other: Node | complex) -> Node:
        return apply("-", self, other)

    def __mul__(self, other: Node | complex) -> Node:
        return apply("*", self, other)

    def __truediv__(self, other: Node | complex) -> Node:
        return apply("/", self, other)

    def __pow__(self, other: Node | complex) -> Node:
        return apply("**", self, other)

    def __neg__(self) -> Node:
        return apply("-", 0, self)

    @cached_property
    def order(self) -> list[Node]:
        return in_order(self)

    def __call__(self, **variables: Any) -> Any:
        return evaluate(self.order, variables)[self]


_nodes: WeakValueDictionary[tuple[Any, ...], Node] = WeakValueDictionary()


def _node(op: str, args: tuple[Node, ...] = (), value: Any = None) -> Node:
    names = {value} if op == "variable" else set().union(*(arg.variables for arg in args))
    key = (op, *map(id, args), id(value) if op == "call" else value)
    return _nodes.setdefault(key, Node(op, args, value, frozenset(names)))


def number(value: complex) -> Node:
    value = complex(value)
    return _node("number", value=np.complex128(value) if value.imag else np.float64(value.real + 0))


def variable(name: str) -> Node:
    return _node("variable", value=name)


def call(function: Callable[..., Any], *args: Node) -> Node:
    return _node("call", args, function)


ZERO, ONE = number(0), number(1)


def apply(op: str, *operands: Node | complex) -> Node:
    """The node for an operation, with constants folded and zeros and ones dropped."""
    args = tuple(arg if isinstance(arg, Node) else number(arg) for arg in operands)
    if all(arg.op == "number" for arg in args):
        with np.errstate(all="ignore"):
            return number(OPERATIONS[op](*(arg.value for arg in args)))
    first, last = args[0], args[-1]
    if (op in ("+", "-") and last is ZERO) or (op in ("*", "/", "**") and last is ONE):
        return first
    if (op == "+" and first is ZERO) or (op == "*" and first is ONE):
        return last
    if (op == "*" and ZERO in args) or (op in ("/", "over") and first is ZERO):
        return ZERO
    if op == "**" and last is ZERO:
        return ONE
    return _node(op, args)


def in_order(*roots: Node) -> list[Node]:
    """Every node below the roots, each after its arguments. No recursion: graphs can be deep."""
    done: dict[Node, None] = {}
    stack = list(roots)
    while stack:
        if waiting := [arg for arg in stack[-1].args if arg not in done]:
            stack += waiting
        else:
            done[stack.pop()] = None
    return list(done)


def evaluate(order: list[Node], variables: Mapping[str, Any]) -> dict[Node, Any]:
    """The value of each node. Callers check that what they use is finite."""
    values: dict[Node, Any] = {}
    with np.errstate(all="ignore"):
        for node in order:
            if node.op == "number":
                values[node] = node.value
            elif node.op == "variable":
                values[node] = np.asarray(variables[node.value], dtype=float)[()]
            else:
                function = node.value if node.op == "call" else OPERATIONS[node.op]
                values[node] = function(*(values[arg] for arg in node.args))
    return values


def substitute(root: Node, name: str, replacement: Node) -> Node:
    new = {variable(name): replacement}
    for node in root.order:
        if node.args and name in node.variables:
            args = [new.get(arg, arg) for arg in node.args]
            new[node] = call(node.value, *args) if node.op == "call" else apply(node.op, *args)
    return new.get(root, root)
