"""Norms and errors of fields on one system. Each tool is built when it is first needed."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ..discrete.system import System
from ..errors import InputError
from ..model.sampling import Function
from ..parallel import together
from ..space.basis import Basis
from ..space.mapping import Samples
from .defects import Defects
from .integration import error_rule, norms, squares
from .patches import Patches, why_no_patches
from .probes import Probes
from .tail import estimates_from_tail


class Measures:
    def __init__(self, system: System) -> None:
        self.system, self.space, self._quadrature = system, system.space, system.quadrature
        self.has_patches = why_no_patches(self.space) is None
        self.has_estimates = self.has_patches or self.space.degree > 1
        self._rule = error_rule(self.space)

    def samples(self) -> Iterator[Samples]:
        return self.space.maps.samples(self._rule)

    @cached_property
    def basis(self) -> Basis:
        """At the points of `samples`."""
        return Basis(self.space.element, self._rule)

    @cached_property
    def patches(self) -> Patches:
        return Patches(self.space)

    @cached_property
    def defects(self) -> Defects:
        return Defects(self.space, self.system.walls.is_fixed)

    @cached_property
    def owned_by_id(self) -> np.ndarray:
        return np.argsort(self.space.ids[: self.space.owned])

    @property
    def exact(self) -> Function:
        if self.system.functions.exact is None:
            raise InputError("This needs an exact solution. Give solution.exact.")
        return self.system.functions.exact

    def probes(self, points: Any) -> Probes:
        """A mesh's edges may cut corners, and refining it does not mend that."""
        slack = 1e-6 if self.space.axes else 0.1 * 2**self.system.problem.domain.refine
        return Probes(self.space, points, slack)

    def mass(self, values: np.ndarray) -> float:
        return self._quadrature.inner(values, self._quadrature.mass_of_level(values))

    def gradient_norm(self, values: np.ndarray) -> float:
        return math.sqrt(self._quadrature.inner(values, self._quadrature.apply(values, 1)))

    def h1_norm(self, values: np.ndarray) -> float:
        return math.sqrt(self.mass(values) + self.gradient_norm(values) ** 2)

    def estimates(self, values: np.ndarray) -> np.ndarray:
        """The H¹ error in space on each cell of the rank's slice."""
        if self.space.degree == 1:
            return self.patches.estimates(values)
        return self.space.cell_ordering.sort(estimates_from_tail(self._quadrature, values))

    def total(self, by_cell: np.ndarray) -> float:
        """A norm over the domain, from its values on every rank's cells."""
        return math.sqrt(self.space.comm.allreduce(float(np.sum(by_cell**2))))

    def nodal_exact(self, t: float) -> np.ndarray:
        """I_h u."""
        exact = self.exact
        with together(self.space.comm):
            return exact.at(self.space.points, t)

    def errors(self, values: np.ndarray, t: float) -> dict[str, float]:
        exact, basis, comm = self.exact, self.basis, self.space.comm

        def sampled(at: Samples) -> list[np.ndarray]:
            coefficients = values[basis.rows(self.space.cell_nodes[at.cells])]
            return [basis.values(coefficients), *basis.slopes(coefficients)]

        errors = dict(
            zip(("l2", "h1"), norms(comm, squares(comm, self.samples(), sampled, exact, t)))
        )
        errors["superclose_h1"] = self.h1_norm(self.nodal_exact(t) - values)
        if self.has_patches:
            errors["postprocessed_h1"] = self.patches.h1_error(values, exact, t)
        return errors
