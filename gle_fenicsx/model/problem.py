"""A problem and its sections. They mirror the case file, and check themselves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError
from . import values
from .conditions import Boundary, checked_boundaries
from .domain import Domain, gradings_of
from .equation import Equation
from .formula import resolve_parameters
from .functions import Functions
from .solution import Solution
from .solver import Solver
from .surface import Tangents
from .values import optional, positive, real, store

MOST_STEPS = 10**9


@dataclass(frozen=True, kw_only=True)
class Time:
    """Equal steps of at most `step` up to `end`; with a `tolerance`, adaptive ones."""

    step: float
    end: float
    tolerance: float | None = None
    damped_start: bool = False
    order: int = 2

    def __post_init__(self) -> None:
        store(
            self,
            step=positive("time.step", self.step),
            end=positive("time.end", self.end),
            tolerance=optional(positive, "time.tolerance", self.tolerance),
            damped_start=values.flag("time.damped_start", self.damped_start),
        )
        if (order := real("time.order", self.order)) not in (2, 4):
            raise InputError(f"time.order is {order:g}. Give 2, for the paper's scheme, or 4.")
        store(self, order=int(order))
        if self.tolerance is None and self.end / self.step > MOST_STEPS:
            raise InputError(
                f"time.step = {self.step:g} needs {self.end / self.step:.3g} steps, and the limit "
                f"is {MOST_STEPS:.0e}. Raise it, or lower time.end."
            )
        if self.tolerance is not None and not 1e-10 <= self.tolerance < 1:
            raise InputError(
                f"time.tolerance is {self.tolerance:g}. Give a relative error from 1e-10 up to 1."
            )


def step_count(span: float, step: float) -> int:
    """⌈span/step⌉, allowing for rounding."""
    quotient = span / step
    return max(1, math.ceil(quotient - 1e-9 - 1e-13 * quotient))


@dataclass(frozen=True, kw_only=True)
class Output:
    """What a run records."""

    every: float | None = None
    checkpoint_every: float | None = None
    probes: Sequence[Sequence[float]] = ()
    postprocessed: bool = False

    def __post_init__(self) -> None:
        if not values.is_list(self.probes):
            raise InputError("output.probes must be a list of points, such as [[0.5, 0.5]].")
        points = (point if values.is_list(point) else [point] for point in self.probes)
        store(
            self,
            every=optional(positive, "output.every", self.every),
            checkpoint_every=optional(positive, "output.checkpoint_every", self.checkpoint_every),
            probes=tuple(tuple(real("output.probes", x) for x in point) for point in points),
            postprocessed=values.flag("output.postprocessed", self.postprocessed),
        )


@dataclass(frozen=True, kw_only=True)
class Problem:
    """All that defines a run."""

    equation: Equation
    domain: Domain
    solution: Solution
    time: Time | None = None  # a steady state needs none
    output: Output = field(default_factory=Output)
    solver: Solver = field(default_factory=Solver)
    parameters: Mapping[str, Any] = field(default_factory=dict)
    boundary: Mapping[str, Boundary] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, section in SECTIONS.items():
            if not isinstance(given := getattr(self, name), section) and (name, given) != (
                "time",
                None,
            ):
                raise InputError(f"Problem's {name} must be a gle_fenicsx.{section.__name__}.")
        store(self, parameters=resolve_parameters(self.parameters))
        store(self, boundary=checked_boundaries(self.boundary))
        if self.equation.white_noise and self.time and self.time.tolerance:
            raise InputError(
                "equation.white_noise needs equal steps: a path of noise has no local error to "
                "adapt to. Remove time.tolerance."
            )
        if isinstance(self.domain.mesh, Path):  # only the file knows its coordinates
            vectors = (self.equation.velocity, self.equation.vector_potential, *self.output.probes)
            lengths = [len(vector) for vector in vectors if vector and len(vector) <= 3]
            functions_of(self, Tangents.flat([*lengths, 3][0]))
        else:
            functions_of(self, tangents_of(self.domain, self.domain.mesh))


def time_of(problem: Problem) -> Time:
    if problem.time is None:
        raise InputError("time.step is missing. Add it and time.end under [time].")
    return problem.time


def tangents_of(domain: Domain, mesh: Any) -> Tangents:
    if domain.box is not None:
        return Tangents.flat(len(domain.box))
    if domain.shape is not None:
        return Tangents.of_sphere() if domain.shape == "sphere" else Tangents.flat(2)
    is_flat = mesh.topology.dim == mesh.geometry.dim
    return (Tangents.flat if is_flat else Tangents.of_mesh)(mesh.geometry.dim)


def functions_of(problem: Problem, space: Tangents) -> Functions:
    """Building them checks every formula."""
    for point in problem.output.probes:
        if len(point) != (dimension := len(space.axes)):
            raise InputError(
                f"output.probes: {list(point)} is no point of a {dimension}D domain. "
                f"Write a list of points, such as {[[0.5] * dimension]}."
            )
    gradings_of(problem.domain, problem.parameters)
    sections = (problem.equation, problem.domain, problem.solution, problem.boundary)
    return Functions(*sections, problem.parameters, space)


SECTIONS: dict[str, type] = {
    "equation": Equation,
    "domain": Domain,
    "solution": Solution,
    "time": Time,
    "output": Output,
    "solver": Solver,
}
