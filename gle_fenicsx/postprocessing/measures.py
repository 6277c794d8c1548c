"""Norms and errors of fields on one system. Each tool is built when it is first needed."""

import math
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..geometry.reference import gauss, tabulate
from ..model.functions import Function
from ..parallel import together
from ..space.system import System
from .integration import ERROR_DEGREE, Rule, interpolant
from .patches import Patches


class Measures:
    def __init__(self, system: System) -> None:
        self.system, self.space = system, system.space
        self.has_patches = self.space.grid.build_patches is not None
        self._gauss = gauss(self.space.cell, ERROR_DEGREE)
        self.basis = tabulate(self.space.cell, 1, self._gauss[0])

    @cached_property
    def rule(self) -> Rule:
        return Rule(self.space.mesh, self.space.comm, *self._gauss)

    @cached_property
    def patches(self) -> Patches:
        return Patches(self.space)

    @cached_property
    def owned_by_id(self) -> np.ndarray:
        return np.argsort(self.space.ids[: self.space.owned])

    @property
    def exact(self) -> Function:
        if self.system.functions.exact is None:
            raise InputError("This needs an exact solution. Give solution.exact.")
        return self.system.functions.exact

    def mass(self, values: np.ndarray) -> float:
        return self.space.inner(values, self.space.mass.times_level(values))

    def gradient_norm(self, values: np.ndarray) -> float:
        return math.sqrt(self.space.inner(values, self.space.stiffness @ values))

    def h1_norm(self, values: np.ndarray) -> float:
        return math.sqrt(self.mass(values) + self.gradient_norm(values) ** 2)

    def total(self, by_cell: np.ndarray) -> float:
        """A norm over the domain, from its values on every rank's cells."""
        return math.sqrt(self.space.comm.allreduce(float(np.sum(by_cell**2))))

    def nodal_exact(self, t: float) -> np.ndarray:
        """I_h u."""
        exact = self.exact
        with together(self.space.comm):
            return exact.at(self.space.points, t)

    def errors(self, values: np.ndarray, t: float) -> dict[str, float]:
        exact, nodes = self.exact, self.space.cell_nodes
        squares = self.rule.squares(lambda k: interpolant(self.basis, values[nodes[k]]), exact, t)
        errors = dict(zip(("l2", "h1"), self.rule.norms(squares)))
        errors["superclose_h1"] = self.h1_norm(self.nodal_exact(t) - values)
        if self.has_patches:
            errors["postprocessed_h1"] = self.patches.h1_error(values, exact, t)
        return errors
