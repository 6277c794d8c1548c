"""Formulas and callables as functions of arrays."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from .calculus import derivative
from .expression import Node, call, evaluate, in_order, number, variable
from .formula import constant, parse
from .values import Formula

AXES = "xyz"
CHUNK = 8192  # points at a time: every temporary stays in the processor's cache


@dataclass(frozen=True)
class Function:
    """An expression, with the key that its errors name."""

    key: str
    node: Node

    def __call__(self, **variables: Any) -> Any:
        return self.evaluate(self.node.order, variables)[self.node]

    def at(self, points: np.ndarray, t: float = 0.0, **others: Any) -> np.ndarray:
        """Finite complex values at points of shape (..., dimension)."""
        return self._sample([self.node], points, t, others)[0]

    def with_gradient(self, points: np.ndarray, t: float) -> np.ndarray:
        """The values, then each partial derivative, along a new first axis."""
        return self._sample([self.node, *self._gradient[: points.shape[-1]]], points, t, {})

    @cached_property
    def _gradient(self) -> list[Node]:
        return [derivative(self.node, axis) for axis in AXES]

    def evaluate(self, order: list[Node], variables: Mapping[Any, Any]) -> dict[Node, Any]:
        try:
            return evaluate(order, variables)
        except InputError as error:
            raise InputError(f"{self.key}: {error}") from None

    def _sample(
        self, roots: list[Node], points: np.ndarray, t: float, others: Mapping[str, Any]
    ) -> np.ndarray:
        order = self.node.order if len(roots) == 1 else in_order(*roots)
        flat = np.moveaxis(points, -1, 0).reshape(points.shape[-1], -1)
        result = np.empty((len(roots), flat.shape[1]), complex)
        for start in range(0, flat.shape[1], CHUNK):
            part = slice(start, start + CHUNK)
            variables = dict(zip(AXES, np.ascontiguousarray(flat[:, part])), t=t)
            variables |= {name: np.ravel(array)[part] for name, array in others.items()}
            values = self.evaluate(order, variables)
            for row, root in zip(result, roots):
                row[part] = values[root]
        if not (finite := np.isfinite(result).all(axis=0)).all():
            where = ", ".join(f"{x:.6g}" for x in flat[:, finite.argmin()])
            raise InputError(
                f"{self.key} is not finite at ({where}), t = {t:.6g}. "
                "Look for a division by zero, a log(0) or an overflow there."
            )
        return result.reshape(len(roots), *points.shape[:-1])


class Staged:
    """A function of u, x and t that is evaluated again and again at the same points.

    What depends on x alone is evaluated once, and each mean over the domain is given from outside.
    """

    def __init__(self, function: Function) -> None:
        self.function, root = function, function.node
        self.means = [node for node in root.order if node.op == "mean"]
        in_space = {
            node
            for node in root.order
            if node.variables and node.variables <= set(AXES) and not has_mean(node)
        }
        used = [root, *(arg for node in root.order if node not in in_space for arg in node.args)]
        self._fixed = [node for node in dict.fromkeys(used) if node in in_space]
        self._order = in_order(root, known=[*self._fixed, *self.means])

    def fixed_at(self, points: Callable[[], np.ndarray]) -> dict[Node, Any]:
        if not self._fixed:
            return {}
        coordinates = dict(zip(AXES, np.moveaxis(points(), -1, 0)))
        values = self.function.evaluate(in_order(*self._fixed), coordinates)
        return {node: np.array(values[node], order="C") for node in self._fixed}

    def __call__(self, known: Mapping[Node, Any], u: np.ndarray, t: float) -> Any:
        return self.function.evaluate(self._order, {**known, "u": u, "t": t})[self.function.node]


def has_mean(root: Node) -> bool:
    return any(node.op == "mean" for node in root.order)


def function_of(
    key: str, given: Formula, variables: Sequence[str], parameters: Mapping[str, Any]
) -> Function:
    if isinstance(given, str):
        return Function(key, parse(key, given, variables, parameters))
    if not callable(given):
        return Function(key, number(constant(key, given)))
    leading = [] if variables[0] == "x" else [variables[0]]  # the s of f, or the p of a grading
    wanted = _arguments_of(given)
    axes = [name for name in variables if name in AXES] if wanted > len(leading) else []
    if timed := wanted > len(leading) + 1:
        if "t" not in variables:
            raise InputError(f"{key} cannot depend on time. Give a callable of x alone.")
    elif leading and not axes:
        return Function(key, call(given, variable(leading[0])))
    names = [*leading, *axes, *("t" if timed else "")]
    return Function(key, call(_of_points(given, len(leading), timed), *map(variable, names)))


def _arguments_of(function: Callable[..., Any]) -> int:
    """Those that it needs, and then any called x or t, even with a default."""
    try:
        _, *later = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # a NumPy function
        return 1
    ordered = [p for p in later if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    if any(p.kind is p.VAR_POSITIONAL for p in later) and not ordered:
        return 2
    taken = [p.name in ("x", "t", "time") or p.default is p.empty for p in ordered]
    return 1 + [*taken, False].index(False)


def _of_points(function: Callable[..., Any], leading: int, timed: bool) -> Callable[..., Any]:
    """Pass points as DOLFINx does: one array of shape (3, n)."""

    def adapted(*arguments: Any) -> Any:
        arrays = np.broadcast_arrays(*(arguments[:-1] if timed else arguments))
        x = np.zeros((3, arrays[0].size))
        x[: len(arrays) - leading] = [array.ravel() for array in arrays[leading:]]
        given = [*(array.ravel() for array in arrays[:leading]), x]
        values = np.asarray(function(*given, *([float(arguments[-1])] if timed else [])))
        if values.shape not in ((), x.shape[1:]):
            raise InputError(
                f"the callable returned shape {values.shape} for x of shape {x.shape}. "
                "Return one complex value for each point."
            )
        return values.reshape(arrays[0].shape) if values.shape else values

    return adapted
