"""A problem's formulas and callables as functions of arrays, with their defaults filled in."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from .calculus import derivative
from .domain import dimension_of
from .expression import ZERO, Node, apply, call, evaluate, in_order, number, substitute, variable
from .formula import constant, parse
from .values import Formula

if TYPE_CHECKING:
    from .problem import Problem

AXES = "xyz"
CHUNK = 8192  # points at a time: every temporary stays in the processor's cache


@dataclass(frozen=True)
class Function:
    """An expression, with the key that its errors name."""

    key: str
    node: Node

    def __call__(self, **variables: Any) -> Any:
        return self._evaluate(self.node.order, variables)[self.node]

    def at(self, points: np.ndarray, t: float = 0.0) -> np.ndarray:
        """Finite complex values at points of shape (..., dimension)."""
        return self._sample([self.node], points, t)[0]

    def with_gradient(self, points: np.ndarray, t: float) -> np.ndarray:
        """The values, then each partial derivative, along a new first axis."""
        return self._sample([self.node, *self._gradient[: points.shape[-1]]], points, t)

    @cached_property
    def _gradient(self) -> list[Node]:
        return [derivative(self.node, axis) for axis in AXES]

    def _evaluate(self, order: list[Node], variables: Mapping[str, Any]) -> dict[Node, Any]:
        try:
            return evaluate(order, variables)
        except InputError as error:
            raise InputError(f"{self.key}: {error}") from None

    def _sample(self, roots: list[Node], points: np.ndarray, t: float) -> np.ndarray:
        order = self.node.order if len(roots) == 1 else in_order(*roots)
        flat = points.reshape(-1, points.shape[-1])
        result = np.empty((len(roots), len(flat)), complex)
        for start in range(0, len(flat), CHUNK):
            part = slice(start, start + CHUNK)
            values = self._evaluate(order, dict(zip(AXES, flat[part].T.copy()), t=t))
            for row, root in zip(result, roots):
                row[part] = values[root]
        if not (finite := np.isfinite(result).all(axis=0)).all():
            where = ", ".join(f"{x:.6g}" for x in flat[finite.argmin()])
            raise InputError(
                f"{self.key} is not finite at ({where}), t = {t:.6g}. "
                "Look for a division by zero, a log(0) or an overflow there."
            )
        return result.reshape(len(roots), *points.shape[:-1])


def function_of(
    key: str, given: Formula, variables: Sequence[str], parameters: Mapping[str, Any]
) -> Function:
    if isinstance(given, str):
        return Function(key, parse(key, given, variables, parameters))
    if not callable(given):
        return Function(key, number(constant(key, given)))
    if variables[0] != "x":
        return Function(key, call(given, variable(variables[0])))
    timed = "t" in variables and _takes_time(given)
    names = [name for name in variables if timed or name != "t"]
    return Function(key, call(_from_coordinates(given, timed), *map(variable, names)))


def _takes_time(function: Callable[..., Any]) -> bool:
    parameters = list(inspect.signature(function).parameters.values())
    return len(parameters) > 1 and (
        parameters[1].name == "t" or parameters[1].default is inspect.Parameter.empty
    )


def _from_coordinates(function: Callable[..., Any], timed: bool) -> Callable[..., Any]:
    """Pass points as DOLFINx does: one array of shape (3, n)."""

    def adapted(*arguments: Any) -> Any:
        coordinates = arguments[:-1] if timed else arguments
        x = np.zeros((3, np.size(coordinates[0])))
        x[: len(coordinates)] = coordinates
        values = np.asarray(function(x, float(arguments[-1])) if timed else function(x))
        if values.shape not in ((), x.shape[1:]):
            raise InputError(
                f"the callable returned shape {values.shape} for x of shape {x.shape}. "
                "Return one complex value for each point."
            )
        return values

    return adapted


class Functions:
    def __init__(self, problem: Problem) -> None:
        equation, domain, solution = problem.equation, problem.domain, problem.solution
        self.axes = AXES[: dimension_of(domain)]
        self.diffusion = complex(equation.nu, equation.eta)
        self.reaction = complex(equation.kappa, equation.zeta)

        def read(key: str, given: Any, variables: Sequence[str] = self.axes + "t") -> Function:
            return function_of(key, given, tuple(variables), problem.parameters)

        self.f = read("equation.f", equation.f, "s")
        self.gamma = read("equation.gamma", equation.gamma, self.axes)
        self.exact = None if solution.exact is None else read("solution.exact", solution.exact)
        self.exact_is_formula = self.exact is not None and not callable(solution.exact)
        gradings: Any = domain.grading or ()
        self.grading = [read("domain.grading", grading, "p") for grading in gradings]

        self.boundary = self.initial = self.exact or Function("0", ZERO)
        if domain.boundary_value is not None:
            self.boundary = read("domain.boundary_value", domain.boundary_value)
        if solution.initial is not None and not isinstance(solution.initial, np.ndarray):
            self.initial = read("solution.initial", solution.initial)

        if equation.source is not None:
            self.source = read("equation.source", equation.source)
        elif self.exact is None:
            self.source = Function("equation.source", ZERO)
        elif self.exact_is_formula:
            derived = sum(self.terms_of(self.exact.node), ZERO)
            self.source = Function("The source derived from solution.exact", derived)
        else:
            raise InputError(
                "No source can be derived from a callable solution.exact. "
                "Give equation.source (0 if there is none), or write exact as a formula."
            )

    def terms_of(self, u: Node) -> list[Node]:
        """The four terms on the equation's left side, for a given u."""
        laplacian = sum((derivative(derivative(u, axis), axis) for axis in self.axes), ZERO)
        f = substitute(self.f.node, {variable("s"): apply("abs2", u)})
        return [
            derivative(u, "t"),
            laplacian * -self.diffusion,
            f * self.reaction * u,
            -self.gamma.node * u,
        ]
