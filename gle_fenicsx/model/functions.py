"""A problem's formulas and callables as functions of arrays, with their defaults filled in."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from .calculus import derivative
from .conditions import NOTHING, Condition
from .domain import Domain
from .equation import Equation
from .expression import ZERO, Node
from .sampling import AXES, Function, function_of
from .solution import Solution
from .surface import Tangents
from .terms import Form, terms_of


class Functions:
    def __init__(
        self,
        equation: Equation,
        domain: Domain,
        solution: Solution,
        parameters: Mapping[str, Any],
        space: Tangents,
    ) -> None:
        self._parameters, self.space = parameters, space
        self.terms = list(terms_of(equation, self._read, space))
        self.rate, self.forcing, self.gain = map(self._sum, ("rate", "forcing", "gain"))

        self.exact = (
            None if solution.exact is None else self._read("solution.exact", solution.exact)
        )
        self.exact_is_formula = self.exact is not None and not callable(solution.exact)
        self.initial = self.exact or NOTHING
        if solution.initial is not None and not isinstance(solution.initial, np.ndarray):
            self.initial = self._read("solution.initial", solution.initial)
        self.source = self._source(equation)
        self.conditions = list(self._unnamed_conditions(domain))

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

    def _source(self, equation: Equation) -> Function:
        if equation.source is not None:
            return self._read("equation.source", equation.source)
        if self.exact is None:
            return Function("equation.source", ZERO)
        if not self.exact_is_formula:
            raise InputError(
                "No source can be derived from a callable solution.exact. "
                "Give equation.source (0 if there is none), or write exact as a formula."
            )
        derived = sum(self.left_side(self.exact.node), ZERO)
        return Function("The source derived from solution.exact", derived)

    def _unnamed_conditions(self, domain: Domain) -> Iterator[Condition]:
        on_walls = self.exact or NOTHING
        if domain.boundary_value is not None:
            on_walls = self._read("domain.boundary_value", domain.boundary_value)
        kinds: dict[str | None, Any] = {None: domain.boundary}
        if domain.box is not None:
            kinds = {a + end: k for a, k in zip(AXES, domain.boundary) for end in ("min", "max")}
        for part, kind in kinds.items():
            value = on_walls if kind == "dirichlet" else NOTHING
            yield Condition("domain.boundary", kind, part, value)
