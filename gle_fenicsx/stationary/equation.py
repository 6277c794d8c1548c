"""F(φ) = Lφ − N(φ) − loads on the unknowns. A state u = φ e^{−iωt} has F(φ) = iωMφ."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import forms
from ..discrete.system import System
from ..errors import InputError
from ..model.sampling import has_mean
from ..parallel import reduced, together
from ..space.unknowns import entries

SYMMETRY_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Point:
    """A candidate for φ, and how it fares."""

    x: np.ndarray
    frequency: complex  # where the mass is held, its imaginary part is the growth that this checks
    defect: np.ndarray  # F(φ) − iωMφ
    residual: float  # relative to the terms
    size: float  # the L² norm
    rate: float  # the terms' size relative to that


class SteadyEquation:
    """Arrays hold a complex value for each of the rank's unknowns."""

    def __init__(self, system: System) -> None:
        _check_autonomous(system)
        self.system, self.comm, self._quadrature = system, system.comm, system.quadrature
        self._vector, self._walls = system.unknowns.vector(), system.walls.values(0.0)
        self._weights = [
            w * b.weights for w, b in zip(system.linear.weights, self._quadrature.blocks)
        ]
        loads, volumes = np.zeros((2, len(system.space.ids)), complex)
        system.loads.add_to(loads, {0.0: 1.0})
        self._loads = self.collected(loads)
        for block in self._quadrature.blocks:
            block.add(
                volumes,
                np.tile(block.weights.sum(axis=0) / len(block.nodes), (len(block.nodes), 1)),
            )
        self.row_scales = self.collected(volumes).real ** -0.5  # make a norm of loads like L²
        self.zero = np.zeros_like(self._loads)

    def field(self, x: np.ndarray, with_walls: bool = True) -> np.ndarray:
        entries(self._vector)[:] = x
        field = self.system.unknowns.spread(self._vector).copy()
        if with_walls:
            field[self.system.unknowns.fixed] = self._walls
        return field

    def restricted(self, field: np.ndarray) -> np.ndarray:
        self.system.unknowns.restrict(field, self._vector)
        return entries(self._vector).copy()

    def collected(self, loads: np.ndarray) -> np.ndarray:
        self.system.unknowns.collect(loads, self._vector)
        return entries(self._vector).copy()

    def mass(self, x: np.ndarray) -> np.ndarray:
        return self.collected(self._quadrature.mass(self.field(x, with_walls=False)))

    def dot(self, a: np.ndarray, b: np.ndarray) -> complex:
        return reduced(self.comm, complex(np.vdot(a, b)))

    def size(self, x: np.ndarray) -> float:
        return math.sqrt(abs(self.dot(x, self.mass(x))))

    def norm_of_loads(self, loads: np.ndarray) -> float:
        scaled = loads * self.row_scales
        return math.sqrt(self.dot(scaled, scaled).real)

    def terms(self, x: np.ndarray) -> list[np.ndarray]:
        """Their sum is F."""
        quadrature, pointwise, u = self._quadrature, self.system.pointwise, self.field(x)
        forcing = np.zeros_like(u)
        pointwise.add_forcing(forcing, u, 0.0)
        with together(self.comm), np.errstate(all="ignore"):
            nonlinear = quadrature.apply(
                u,
                weight=lambda k, z: (
                    pointwise.rate_on_block(k, z, 0.0) * quadrature.blocks[k].weights
                ),
            )
        parts = [self.system.linear.loads(u, None), quadrature.apply(u, weight=self._weights)]
        return [*map(self.collected, (*parts, nonlinear, -forcing)), -self._loads]

    def point(self, x: np.ndarray, mass: float | None = None) -> Point:
        """With a `mass`, x is scaled to it, and the growth or decay that is left is set apart."""
        weighed = self.mass(x)
        size = math.sqrt(abs(self.dot(x, weighed)))
        if mass is not None and size:
            x, weighed, size = x * (mass**0.5 / size), weighed * (mass**0.5 / size), mass**0.5
        terms, frequency = self.terms(x), 0j
        with np.errstate(all="ignore"):
            defect = np.sum(terms, axis=0)
            if self.has_free_phase and size:
                frequency = -1j * self.dot(x, defect) / size**2
                frequency = frequency.real if mass is None else frequency
                defect -= 1j * frequency * weighed
            total = sum(map(self.norm_of_loads, terms)) + abs(frequency) * size
            residual = self.norm_of_loads(defect) / (total + self._from_walls or 1)
        rate = max(total / size if size and self.has_zero_state else 0, self.least_rate)
        return Point(
            x, frequency, defect, residual if residual == residual else math.inf, size, rate
        )

    @cached_property
    def _from_walls(self) -> float:
        """Data on the walls drive a state even where each term vanishes."""
        return self.norm_of_loads(self.terms(self.zero)[0]) / self.system.space.size**0.5

    @cached_property
    def least_rate(self) -> float:
        linear, extent = self.system.linear, self.system.space.extent.max()
        potential = 0 if linear.varies(forms.weighted_mass) else abs(linear.mean_weight)
        return abs(linear.diffusion) / extent**2 + potential or 1.0

    @cached_property
    def has_zero_state(self) -> bool:
        return not self.norm_of_loads(np.sum(self.terms(self.zero), axis=0))

    @cached_property
    def _trials(self) -> list[np.ndarray]:
        """Rough fields of several sizes, the same on any rank count."""
        ids = self.system.space.ids
        rough = (1.2 + np.cos(1.0 * ids)) * np.exp(0.3j * np.sin(2.4 * ids) + 0.5j)
        x = self.restricted(self.system.unknowns.constrain(rough, 0))
        return [size * x for size in (0.01, 0.6, 30)]

    @cached_property
    def has_free_phase(self) -> bool:
        """Only the forcing can tell one phase from another."""
        turn = np.exp(0.9j)
        pairs = ((self.terms(x)[3] * turn, self.terms(x * turn)[3]) for x in self._trials)
        return self.has_zero_state and not any(
            self.norm_of_loads(a - b) > SYMMETRY_TOLERANCE * self.norm_of_loads(a) for a, b in pairs
        )

    @cached_property
    def conserves_mass(self) -> bool:
        """Whether Re(F(u), u) vanishes, beyond rounding, for any u."""
        if self.system.linear.diffusion.real or not self.has_free_phase:
            return False
        for x in self._trials:
            works = np.array([self.dot(x, term) for term in self.terms(x)])
            if (
                abs(works.real.sum())
                > 1e-13 * abs(works[0]) + SYMMETRY_TOLERANCE * abs(works[1:]).sum()
            ):
                return False
        return True


def _check_autonomous(system: System) -> None:
    functions = system.functions
    if system.problem.equation.white_noise:
        raise InputError("equation.white_noise allows no steady state. Remove it.")
    for term in functions.terms:
        if any("t" in node.variables for node in (term.rate, term.forcing, term.source)):
            raise InputError(
                f"{term.key} depends on time, so no state is steady. Remove t from it."
            )
    for function in (functions.source, *(condition.value for condition, _ in system.walls.parts)):
        if "t" in function.node.variables:
            raise InputError(
                f"{function.key} makes the equation or its boundary depend on time, so no state is "
                "steady. Remove t from it. Give a first guess as solution.initial, not as exact."
            )
    if any(node.op == "mean" and has_mean(node.args[0]) for node in functions.forcing.node.order):
        raise InputError("equation.source has a mean within a mean, which steady cannot linearize.")
