"""From a syntax tree to an expression. The tree is walked against what is allowed, never run."""

import ast
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Protocol

import numpy as np

from ..errors import InputError, suggest
from .expression import Node, apply, number
from .operations import NotReal
from .syntax import MAX_DEPTH, TOO_DEEP
from .vocabulary import BUILDERS, NAMES, check_count, standard_name

OPERATORS = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "**",
    ast.Mod: "%",
    ast.FloorDiv: "//",
}
RELATIONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}


class Scope(Protocol):
    """What the names in a formula mean."""

    @property
    def names(self) -> list[str]: ...

    def value_of(self, name: str) -> Node: ...

    def mean_of(self, node: Node) -> Node: ...


@dataclass(frozen=True)
class Reader:
    scope: Scope
    depth: int = 0
    in_branch: bool = False  # which may never be taken, and so need not have a value

    def read(self, tree: ast.expr) -> Node:
        if self.depth > MAX_DEPTH:
            raise InputError(TOO_DEEP)
        try:
            node = replace(self, depth=self.depth + 1)._convert(tree)
        except NotReal:
            if not self.in_branch:
                raise
            return number(math.nan)
        if node.op == "number" and not np.isfinite(node.value) and not self.in_branch:
            raise InputError("a part of it overflows or divides by zero. Keep every part finite.")
        return node

    def _branch(self, tree: ast.expr) -> Node:
        return replace(self, in_branch=True).read(tree)

    def _convert(self, tree: ast.expr) -> Node:
        match tree:
            case ast.Constant(int() | float() | complex() as z) if not isinstance(z, bool):
                return number(z if abs(z) < 1e308 else math.inf)
            case ast.Name(name):
                return self.scope.value_of(name)
            case ast.UnaryOp(ast.UAdd(), operand):
                return self.read(operand)
            case ast.UnaryOp(ast.USub(), operand):
                return -self.read(operand)
            case ast.BinOp(left, op, right) if type(op) in OPERATORS:
                return apply(OPERATORS[type(op)], self.read(left), self.read(right))
            case ast.Compare(left, ops, others) if all(type(op) in RELATIONS for op in ops):
                return self._chain([left, *others], [RELATIONS[type(op)] for op in ops])
            case ast.UnaryOp(ast.Not() | ast.Invert(), operand):
                return apply("where", self.read(operand), 0, 1)
            case ast.BoolOp(connective, [a, *rest]):
                join = _all if isinstance(connective, ast.And) else _any
                return join([self.read(a), *map(self._branch, rest)])
            case ast.BinOp(left, ast.BitAnd() | ast.BitOr() as op, right):
                join = _all if isinstance(op, ast.BitAnd) else _any
                return join([self.read(left), self._branch(right)])
            case ast.IfExp(condition, a, b):
                return apply("where", self.read(condition), self._branch(a), self._branch(b))
            case ast.Call(ast.Name(name), args, []):
                return self._call(name, args)
            case ast.Call(ast.BinOp() | ast.Constant() | ast.Call() | ast.Compare()):
                raise InputError("a product needs '*' before its parenthesis.")
            case ast.Tuple():
                raise InputError("it holds a stray comma. Write decimals with a point, as in 1.5.")
        raise InputError(
            "only numbers, names, + - * / ** ^ % //, comparisons, and, or, not, if-else and these "
            f"functions are allowed: {' '.join(BUILDERS)}."
        )

    def _chain(self, sides: list[ast.expr], relations: list[str]) -> Node:
        for side in sides:
            if isinstance(side, ast.BinOp) and isinstance(side.op, ast.BitAnd | ast.BitOr):
                raise InputError(
                    "& and | bind more tightly than a comparison. "
                    "Write (x > 0) & (x < 1), or x > 0 and x < 1."
                )
        nodes = [self.read(side) for side in sides]
        links = [apply(*link) for link in zip(relations, nodes, nodes[1:])]
        return links[0] if len(links) == 1 else _all(links)

    def _call(self, name: str, args: list[ast.expr]) -> Node:
        if name not in NAMES and name in self.scope.names:
            raise InputError(f"a product needs '*'. Write {name}*(...).")
        if (function := standard_name(name)) not in BUILDERS:
            raise InputError(f"unknown function '{name}'. {suggest(name, NAMES)}")
        check_count(name, len(args))
        first, *rest = args
        nodes = [self.read(first), *map(self._branch if function == "where" else self.read, rest)]
        return self.scope.mean_of(*nodes) if function == "mean" else BUILDERS[function](*nodes)


def _truth(node: Node) -> Node:
    return apply("where", node, 1, 0)


def _all(conditions: Iterable[Node]) -> Node:
    """As in Python, a condition counts only where those before it leave the answer open."""
    return _truth(reduce(lambda a, b: apply("where", a, b, 0), conditions))


def _any(conditions: Iterable[Node]) -> Node:
    return _truth(reduce(lambda a, b: apply("where", a, 1, b), conditions))
