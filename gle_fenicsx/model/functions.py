"""A problem's formulas and callables as functions of arrays, with their defaults filled in."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from .calculus import derivative
from .conditions import NORMAL, NOTHING, UNNAMED, Boundary, Condition, part_named
from .domain import Domain
from .equation import Equation
from .expression import ZERO, Node
from .sampling import AXES, Function, function_of
from .solution import Solution
from .surface import Tangents, dot
from .terms import Form, terms_of


class Functions:
    def __init__(
        self,
        equation: Equation,
        domain: Domain,
        solution: Solution,
        boundary: Mapping[str, Boundary],
        parameters: Mapping[str, Any],
        space: Tangents,
    ) -> None:
        self._parameters, self.space = parameters, space
        self.exact = (
            None if solution.exact is None else self._read("solution.exact", solution.exact)
        )
        self.exact_is_formula = self.exact is not None and not callable(solution.exact)
        self.initial = self.exact or NOTHING
        if solution.initial is not None and not isinstance(solution.initial, np.ndarray):
            self.initial = self._read("solution.initial", solution.initial)

        self.terms = list(terms_of(equation, self._read, space))
        self.source = self._derived_source() if equation.source is None else self._sum("source")
        self.rate, self.forcing, self.gain = map(self._sum, ("rate", "forcing", "gain"))
        self.conditions = self._conditions(domain, boundary)

    def coefficients(self) -> dict[Form, list[list[Function]]]:
        """For each form in L, the coefficient that each term gives it, by components."""
        found: dict[Form, list[list[Function]]] = {}
        for term in self.terms:
            for form, nodes in term.linear.items():
                if any(node is not ZERO for node in nodes):
                    found.setdefault(form, []).append([Function(term.key, node) for node in nodes])
        return found

    def left_side(self, u: Node) -> list[Node]:
        """The equation's terms for a given u. Their sum is the source that it needs."""
        return [derivative(u, "t"), *(term.strong(u) for term in self.terms)]

    def flux(self, u: Node) -> list[Node]:
        """The vector whose normal part a wall prescribes."""
        parts = zip(*(term.flux(u) for term in self.terms if term.flux))
        return [sum(components, ZERO) for components in parts]

    def _read(self, key: str, given: Any, variables: Sequence[str] | None = None) -> Function:
        return function_of(key, given, tuple(variables or self.space.axes + "t"), self._parameters)

    def _sum(self, part: str) -> Function:
        terms = [term for term in self.terms if getattr(term, part) is not ZERO]
        keys = " or ".join(dict.fromkeys(term.key for term in terms))
        return Function(keys, sum((getattr(term, part) for term in terms), ZERO))

    def _derived_source(self) -> Function:
        if self.exact is None:
            return Function("equation.source", ZERO)
        if not self.exact_is_formula:
            raise InputError(
                "No source can be derived from a callable solution.exact. "
                "Give equation.source (0 if there is none), or write exact as a formula."
            )
        if not self.space.is_formula:
            raise InputError(
                "No source can be derived from solution.exact on a curve or surface from a mesh, "
                "whose curvature is unknown. Give equation.source (0 if there is none)."
            )
        derived = sum(self.left_side(self.exact.node), ZERO)
        return Function("The source derived from solution.exact", derived)

    def _conditions(self, domain: Domain, boundary: Mapping[str, Boundary]) -> list[Condition]:
        """Those that hold wherever nothing else is said, and then the named ones."""
        on_walls = self.exact or NOTHING
        if domain.boundary_value is not None:
            on_walls = self._read("domain.boundary_value", domain.boundary_value)
        kinds: dict[Any, Any] = {None: domain.boundary}
        if domain.box is not None:
            kinds = {a + end: k for a, k in zip(AXES, domain.boundary) for end in ("min", "max")}
        named = [self._named_condition(name, given) for name, given in boundary.items()]
        if domain.box is not None:
            named = [replace(c, part=part_named(c.key, str(c.part), kinds)) for c in named]
        for condition in named if domain.box is not None else ():
            if kinds.pop(condition.part, None) in ("periodic", None):
                raise InputError(
                    f"{condition.key}: this side is periodic, or has a condition already. Remove "
                    "the table, or change domain.boundary."
                )
        values = {"dirichlet": on_walls}
        unnamed = (Condition(UNNAMED, k, part, values.get(k, NOTHING)) for part, k in kinds.items())
        return [*unnamed, *named]

    def _named_condition(self, name: str, given: Boundary) -> Condition:
        key, value, alpha = f"boundary.{name}", self.exact or NOTHING, NOTHING
        if given.alpha is not None:
            alpha = self._read(f"{key}.alpha", given.alpha, self.space.axes)
        if given.value is not None:
            value = self._read(f"{key}.value", given.value)
        elif given.kind != "dirichlet":
            flux = dot(NORMAL, self.flux(value.node)) + alpha.node * value.node
            value = Function(f"{key}.value, as derived from solution.exact,", flux)
        return Condition(key, given.kind, name, value, alpha)
