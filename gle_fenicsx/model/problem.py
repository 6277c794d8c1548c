"""A problem and its sections. They mirror the case file, and check themselves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError
from . import values
from .domain import Domain, dimension_of
from .formula import resolve_parameters
from .functions import Functions
from .solver import Solver
from .values import Formula, optional, positive, real, store

MOST_STEPS = 10**9


@dataclass(frozen=True, kw_only=True)
class Equation:
    """u_t − (ν + iη)Δu + (κ + iζ) f(|u|²) u − γu = source."""

    nu: float
    eta: float = 0.0
    kappa: float
    zeta: float = 0.0
    gamma: Formula
    f: Formula = "s"
    source: Formula | None = None

    def __post_init__(self) -> None:
        for name in ("nu", "eta", "kappa", "zeta"):
            store(self, **{name: real(f"equation.{name}", getattr(self, name))})
        if self.nu < 0:
            raise InputError(
                f"equation.nu is {self.nu:g}, which makes the problem ill-posed. Give 0 or more."
            )


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The state at t = 0, and the exact solution where one is known."""

    exact: Formula | None = None
    initial: Formula | np.ndarray | None = None
    noise: float = 0.0
    seed: int = 0

    def __post_init__(self) -> None:
        store(
            self,
            noise=values.at_least_zero("solution.noise", self.noise),
            seed=values.whole("solution.seed", self.seed),
        )
        if self.exact is None and self.initial is None and not self.noise:
            raise InputError(
                "solution.initial is missing. Give it, or solution.exact, or solution.noise."
            )


@dataclass(frozen=True, kw_only=True)
class Time:
    """Equal steps of at most `step` up to `end`; with a `tolerance`, adaptive ones."""

    step: float
    end: float
    tolerance: float | None = None
    damped_start: bool = False

    def __post_init__(self) -> None:
        store(
            self,
            step=positive("time.step", self.step),
            end=positive("time.end", self.end),
            tolerance=optional(positive, "time.tolerance", self.tolerance),
            damped_start=values.flag("time.damped_start", self.damped_start),
        )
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
    time: Time
    output: Output = field(default_factory=Output)
    solver: Solver = field(default_factory=Solver)
    parameters: Mapping[str, Any] = field(default_factory=dict)
    _functions: Functions = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        for name, section in SECTIONS.items():
            if not isinstance(getattr(self, name), section):
                raise InputError(f"Problem's {name} must be a gle_fenicsx.{section.__name__}.")
        store(self, parameters=resolve_parameters(self.parameters))
        store(self, _functions=Functions(self))
        dimension = dimension_of(self.domain)
        for point in self.output.probes:
            if len(point) != dimension:
                raise InputError(
                    f"output.probes: {list(point)} is no point of a {dimension}D domain. "
                    f"Write a list of points, such as {[[0.5] * dimension]}."
                )


SECTIONS: dict[str, type] = {
    "equation": Equation,
    "domain": Domain,
    "solution": Solution,
    "time": Time,
    "output": Output,
    "solver": Solver,
}
