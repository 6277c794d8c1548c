"""Expressions as graphs of NumPy operations. Equal subexpressions are one node, evaluated once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from .operations import FUNCTIONS as FUNCTIONS
from .operations import OPERATIONS, NotReal
from .operations import squared_modulus as squared_modulus


@dataclass(frozen=True, eq=False)
class Node:
    """An operation on other nodes, a "number", a "variable", or a "call" of a user's function.

    A "mean" over the domain has no value here. Its user computes it, and substitutes it.
    """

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


ZERO, ONE, TWO = number(0), number(1), number(2)


def apply(op: str, *operands: Node | complex) -> Node:
    """The node for an operation, with constants folded and zeros and ones dropped."""
    args = tuple(arg if isinstance(arg, Node) else number(arg) for arg in operands)
    first, last = args[0], args[-1]
    if op == "mean" and not first.variables:
        return first
    if op == "where" and (args[1] is last or (first.op == "number" and np.isfinite(first.value))):
        return last if first is ZERO else args[1]
    if all(arg.op == "number" for arg in args):
        with np.errstate(all="ignore"):
            return number(OPERATIONS[op](*(arg.value for arg in args)))
    if (op in ("+", "-") and last is ZERO) or (op in ("*", "/", "**") and last is ONE):
        return first
    if (op == "+" and first is ZERO) or (op == "*" and first is ONE):
        return last
    if (op == "*" and ZERO in args) or (op in ("/", "over") and first is ZERO):
        return ZERO
    if op == "**" and last is ZERO:
        return ONE
    if op == "**" and last is TWO and first.op == "abs":  # no square root, and smooth at 0
        return apply("abs2", *first.args)
    return _node(op, args)


def in_order(*roots: Node, known: Iterable[Node] = ()) -> list[Node]:
    """Every node below the roots, each after its arguments. No recursion: graphs can be deep."""
    done: dict[Node, None] = dict.fromkeys(known)
    stack = [root for root in roots if root not in done]
    while stack:
        if waiting := [arg for arg in stack[-1].args if arg not in done]:
            stack += waiting
        else:
            done[stack.pop()] = None
    return list(done)


def evaluate(order: list[Node], variables: Mapping[Any, Any]) -> dict[Node, Any]:
    """The value of each node. Callers check that what they use is finite.

    Values may be given for nodes too. A complex `u` stands for `u_re` and `u_im`, without a copy.
    """
    values = {node: value for node, value in variables.items() if isinstance(node, Node)}
    if (u := variables.get("u")) is not None:
        values |= {U: u, U_RE: np.real(u), U_IM: np.imag(u), U.args[1]: None}  # only U reads it
    with np.errstate(all="ignore"):
        for node in order:
            if node in values:
                continue
            if node.op == "number":
                values[node] = node.value
            elif node.op == "variable":
                values[node] = np.asarray(variables[node.value], dtype=float)[()]
            else:
                function = node.value if node.op == "call" else OPERATIONS[node.op]
                try:
                    values[node] = function(*(values[arg] for arg in node.args))
                except NotReal as error:
                    if node not in _in_branches(order):
                        raise
                    values[node] = error.partial
    return values


def _in_branches(order: list[Node]) -> list[Node]:
    return in_order(*(arg for node in order if node.op == "where" for arg in node.args[1:]))


def substitute(root: Node, replacements: Mapping[Node, Node]) -> Node:
    """All replacements at once. Where one node holds another, the outer one is replaced."""
    new = dict(replacements)
    for node in root.order:
        if node not in new and any(arg in new for arg in node.args):
            args = [new.get(arg, arg) for arg in node.args]
            new[node] = call(node.value, *args) if node.op == "call" else apply(node.op, *args)
    return new.get(root, root)


U_RE, U_IM = variable("u_re"), variable("u_im")
U = U_RE + number(1j) * U_IM  # the solution, in real variables that `derivative` can take
