"""Reading a formula. Its syntax tree is walked against a list of what is allowed, never run."""

import ast
import functools
import keyword
import math
import re
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError, suggest
from .expression import FUNCTIONS, Node, apply, number, variable

MAX_LENGTH = 4000
MAX_DEPTH = 150
NUMBER_TYPES: Any = int | float | complex | np.number
CONSTANTS = {"I": 1j, "pi": math.pi, "e": math.e}
RESERVED = ("x", "y", "z", "t", "s", "I", "pi")
OPERATORS = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "**",
    ast.Mod: "%",
    ast.FloorDiv: "//",
}
SPELLINGS = str.maketrans(
    {"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "²": "**2", "³": "**3", "π": "pi"}
)
TOO_DEEP = f"it nests more than {MAX_DEPTH} operations. Group long sums in parentheses."


def parse(
    key: str, text: str, variables: Sequence[str] = (), parameters: Mapping[str, Any] | None = None
) -> Node:
    """The expression for `text`. Errors name `key`."""
    try:
        return _Reader(variables, parameters or {}).read(_syntax_tree(text))
    except InputError as error:
        shown = text if len(text) <= 60 else text[:57] + "..."
        raise InputError(f"{key} = {shown!r}: {error}") from None


def constant(key: str, value: Any, parameters: Mapping[str, Any] | None = None) -> complex:
    """A finite number, given as one or as a formula without variables."""
    if isinstance(value, str):
        return complex(parse(key, value, (), parameters).value)
    if isinstance(value, bool) or not isinstance(value, NUMBER_TYPES):
        raise InputError(f"{key} must be a number or a formula in quotes, not {value!r:.60}.")
    if not abs(value) < 1e308:
        raise InputError(f"{key} is not finite. Give a finite number.")
    return complex(value)


def resolve_parameters(given: Mapping[str, Any]) -> dict[str, complex]:
    """The value of each parameter. One may use those before it."""
    values: dict[str, complex] = {}
    for name, value in given.items():
        if name in RESERVED or keyword.iskeyword(name) or not str(name).isidentifier():
            raise InputError(
                f"parameters.{name}: this name cannot be used. Choose one of letters, digits and "
                f"underscores that is no Python keyword and none of {', '.join(RESERVED)}."
            )
        z = constant(f"parameters.{name}", value, values)
        values[unicodedata.normalize("NFKC", name)] = z if z.imag else z.real
    return values


def parameter_named(name: str, parameters: Mapping[str, Any]) -> str | None:
    """The parameter of that name, or else the only one that differs from it in letter case."""
    alike = [known for known in parameters if known.lower() == name.lower()]
    return name if name in alike else alike[0] if len(alike) == 1 else None


def _syntax_tree(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise InputError(f"it has {len(text)} characters, and the limit is {MAX_LENGTH}.")
    text = " ".join(text.translate(SPELLINGS).split())
    if "#" in text:
        raise InputError("it holds a '#'. Put comments outside the quotes.")
    if joined := re.search(
        r"(?<![\w.])(?>([\d.]+(?:[eE][+-]?\d+)?)) ?(?![jJ]\b)([^\W\d_]\w*)", text
    ):
        raise InputError(f"a product needs '*'. Write {joined[1]}*{joined[2]}.")
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text, mode="eval").body
    except (RecursionError, MemoryError):
        raise InputError(TOO_DEEP) from None
    except (SyntaxError, ValueError) as error:
        if "too many nested" in str(error):
            raise InputError(TOO_DEEP) from None
        raise InputError(
            "it is not a formula. Check that parentheses match, and that every product has its '*'."
        ) from None


@dataclass(frozen=True)
class _Reader:
    variables: Sequence[str]
    parameters: Mapping[str, Any]

    def read(self, tree: ast.expr, depth: int = 0) -> Node:
        if depth > MAX_DEPTH:
            raise InputError(TOO_DEEP)
        node = self._convert(tree, depth + 1)
        if node.op == "number" and not np.isfinite(node.value):
            raise InputError("a part of it overflows or divides by zero. Keep every part finite.")
        return node

    def _convert(self, tree: ast.expr, depth: int) -> Node:
        match tree:
            case ast.Constant(int() | float() | complex() as z) if not isinstance(z, bool):
                return number(z if abs(z) < 1e308 else math.inf)
            case ast.Name(name):
                return self._name(name)
            case ast.UnaryOp(ast.UAdd(), operand):
                return self.read(operand, depth)
            case ast.UnaryOp(ast.USub(), operand):
                return -self.read(operand, depth)
            case ast.BinOp(left, op, right) if type(op) in OPERATORS:
                return apply(OPERATORS[type(op)], self.read(left, depth), self.read(right, depth))
            case ast.Call(ast.Name(name), args, []):
                self._check_call(name, len(args))
                nodes = [self.read(arg, depth) for arg in args]
                if name in ("min", "max"):
                    return functools.reduce(functools.partial(apply, name), nodes)
                return apply(name, *nodes)
            case ast.Call(ast.BinOp() | ast.Constant() | ast.Call()):
                raise InputError("a product needs '*' before its parenthesis.")
            case ast.Tuple():
                raise InputError("it holds a stray comma. Write decimals with a point, as in 1.5.")
        raise InputError(
            "only numbers, names, + - * / ** ^ % // and these functions are allowed: "
            f"{' '.join(FUNCTIONS)}."
        )

    def _name(self, name: str) -> Node:
        if name in self.variables:
            return variable(name)
        if name in CONSTANTS and name not in self.parameters:
            return number(CONSTANTS[name])
        if name in RESERVED:
            allowed = ", ".join(self.variables) or "no variable"
            raise InputError(f"'{name}' has no meaning here. This key may use {allowed}.")
        if known := parameter_named(name, self.parameters):
            return number(self.parameters[known])
        names = [*self.variables, *self.parameters, *CONSTANTS]
        raise InputError(
            f"unknown name '{name}'. {suggest(name, names)} New names go under [parameters]."
        )

    def _check_call(self, name: str, count: int) -> None:
        if name not in FUNCTIONS:
            if name in (*self.variables, *self.parameters, *CONSTANTS):
                raise InputError(f"a product needs '*'. Write {name}*(...).")
            raise InputError(f"unknown function '{name}'. {suggest(name, FUNCTIONS)}")
        wanted = max(count, 2) if name in ("min", "max") else 2 if name == "atan2" else 1
        if count != wanted:
            raise InputError(f"'{name}' takes {wanted} argument(s), and was given {count}.")
