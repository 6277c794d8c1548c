"""Reading formulas, and the parameters that they name. No text is ever run."""

import ast
import graphlib
import keyword
import math
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..errors import GleWarning, InputError, suggest
from .expression import Node, U, apply, number, variable
from .reader import Reader
from .syntax import syntax_tree, value_names

NUMBER_TYPES: Any = int | float | complex | np.number
CONSTANTS = {"I": 1j, "pi": math.pi, "e": math.e}
VARIABLES = ("x", "y", "z", "t", "s", "p", "u")
RESERVED = ("x", "y", "z", "t", "s", "I", "pi")
MEAN = "mean(...)"
Parameters = Mapping[str, Any]


def parse(
    key: str, text: str, variables: Sequence[str] = (), parameters: Parameters | None = None
) -> Node:
    """The expression for `text`. Errors name `key`. With "u" among the variables, so is `mean`."""
    with _blaming(key, text):
        tree = syntax_tree(text)
        scope = _Scope(tuple(variables), parameters or {})
        scope.meanings = _expand(scope.parameters, scope.parameters_in(tree))
        return Reader(scope).read(tree)


def constant(key: str, value: Any, parameters: Parameters | None = None) -> complex:
    """A finite number, given as one or as a formula without variables."""
    if isinstance(value, str):
        return complex(parse(key, value, (), parameters).value)
    if isinstance(value, bool) or not isinstance(value, NUMBER_TYPES):
        raise InputError(f"{key} must be a number or a formula in quotes, not {value!r:.60}.")
    if not abs(value) < 1e308:
        raise InputError(f"{key} is not finite. Give a finite number.")
    return complex(value)


def resolve_parameters(given: Parameters) -> dict[str, Any]:
    """Each parameter as a number, or as its text if it uses a variable."""
    for name in given:
        if name in RESERVED or keyword.iskeyword(name) or not str(name).isidentifier():
            raise InputError(
                f"parameters.{name}: this name cannot be used. Choose one of letters, digits and "
                f"underscores that is no Python keyword and none of {', '.join(RESERVED)}."
            )
    given = {unicodedata.normalize("NFKC", name): value for name, value in given.items()}
    # A table of numbers that reads from the top means just that, even if a later parameter is
    # called e, or differs from an earlier one only in letter case.
    with suppress(InputError):
        values: dict[str, Any] = {}
        for name, value in given.items():
            values[name] = _real_if_possible(constant(name, value, values))
        return values
    meanings = _expand(given, given)
    return {
        name: value if meanings[name].needs else _real_if_possible(meanings[name].node.value)
        for name, value in given.items()
    }


def parameter_named(name: str, parameters: Parameters) -> str | None:
    """The parameter of that name, or else the only one that differs from it in letter case."""
    if name in parameters:
        return name
    alike = [known for known in parameters if known.lower() == name.lower()]
    return alike[0] if len(alike) == 1 else None


def _real_if_possible(z: complex) -> complex:
    return complex(z) if z.imag else float(z.real)


@contextmanager
def _blaming(key: str, text: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        shown = text if len(text) <= 60 else text[:57] + "..."
        raise InputError(f"{key} = {shown!r}: {error}") from None


class _Meaning(NamedTuple):
    node: Node
    needs: set[str]  # its variables as written, since a factor 0 removes them from the node


@dataclass
class _Scope:
    """The names in one key's formula, or in that of the parameter `owner`."""

    variables: tuple[str, ...]
    parameters: Parameters
    owner: str | None = None
    meanings: Mapping[str, _Meaning] = field(default_factory=dict)
    needs: set[str] = field(default_factory=set)

    @property
    def names(self) -> list[str]:
        return [*self.variables, *self.parameters, *CONSTANTS]

    def parameters_in(self, tree: ast.expr) -> list[str]:
        return [known for name in value_names(tree) if (known := self._parameter(name))]

    def value_of(self, name: str) -> Node:
        if known := self._parameter(name):
            if name == "u" and known != "u" and "u" in self.variables:
                warnings.warn(
                    f"'u' stands for the parameter {known} here, not for the solution. "
                    f"Write {known} if that is meant, or else rename the parameter.",
                    GleWarning,
                    stacklevel=1,
                )
            self._use(self.meanings[known].needs, f"the parameter '{known}' uses {{}}, which")
            return self.meanings[known].node
        if name in CONSTANTS:
            return number(CONSTANTS[name])
        if name in self.variables or name in (*RESERVED, "u"):
            self._use({name}, "{}")
            return U if name == "u" else variable(name)
        raise InputError(
            f"unknown name '{name}'. {suggest(name, self.names)} New names go under [parameters]."
        )

    def mean_of(self, node: Node) -> Node:
        self._use({MEAN}, "{}")
        return apply("mean", node)

    def _parameter(self, name: str) -> str | None:
        # A parameter may be called p, which a grading still takes for its own variable.
        if name in RESERVED or (name != "u" and name in self.variables and not self.owner):
            return None
        known = parameter_named(name, self.parameters)
        return None if known != name and (name in CONSTANTS or known == self.owner) else known

    def _use(self, needs: set[str], subject: str) -> None:
        allowed = {*self.variables, MEAN} if "u" in self.variables else set(self.variables)
        if lacking := sorted(needs - allowed):
            home = f" Only equation.source may use u and {MEAN}." * (lacking[0] in ("u", MEAN))
            raise InputError(
                f"{subject.format(repr(lacking[0]))} has no meaning here. "
                f"This key may use {', '.join(self.variables) or 'no variable'}.{home}"
            )
        self.needs |= needs


def _expand(parameters: Parameters, wanted: Iterable[str]) -> dict[str, _Meaning]:
    """The wanted parameters and those that they use. Each is read once, and without recursion."""
    meanings: dict[str, _Meaning] = {}
    formulas: dict[str, tuple[ast.expr, _Scope]] = {}
    uses: dict[str, list[str]] = {}
    waiting = list(wanted)
    for name in waiting:
        if name in uses:
            continue
        key, value, uses[name] = f"parameters.{name}", parameters[name], []
        if isinstance(value, str):
            with _blaming(key, value):
                tree, scope = syntax_tree(value), _Scope(VARIABLES, parameters, name, meanings)
            formulas[name], uses[name] = (tree, scope), scope.parameters_in(tree)
            waiting += uses[name]
        else:
            meanings[name] = _Meaning(number(constant(key, value)), set())
    for name in _users_last(uses):
        if name in formulas:
            tree, scope = formulas[name]
            with _blaming(f"parameters.{name}", parameters[name]):
                meanings[name] = _Meaning(Reader(scope).read(tree), scope.needs)
    return meanings


def _users_last(uses: Mapping[str, list[str]]) -> list[str]:
    try:
        return list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as error:
        circle = error.args[1][::-1]
        raise InputError(
            f"parameters.{circle[0]} is defined by itself: {' uses '.join(circle)}. "
            "Give one of these a value that does not use the others."
        ) from None
