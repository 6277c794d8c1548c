"""A solution at one time, and all that can be measured on it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from dolfinx import fem

from .discrete.system import System
from .errors import InputError
from .model.problem import Problem
from .model.values import choice, real
from .parallel import Comm
from .postprocessing.measures import Measures
from .postprocessing.projection import discrete_laplacian, ritz
from .postprocessing.vortices import vortex_length
from .space.space import as_pairs


@dataclass(frozen=True, eq=False)
class State:
    """U_h at time `t`. Attributes are free to read; methods are called by every rank."""

    t: float
    steps: int
    iterations: int
    mass: float
    max_abs: float
    _values: np.ndarray = field(repr=False)
    _measures: Measures = field(repr=False)

    @property
    def values(self) -> np.ndarray:
        """The complex values at this rank's nodes, as a copy."""
        return self._values[self._measures.owned_by_id]

    @property
    def points(self) -> np.ndarray:
        """The coordinates of those nodes, a row for each."""
        return self._measures.space.points[self._measures.owned_by_id]

    def gather(self) -> np.ndarray:
        """All values on every rank. On a box, indexed [i, j, k] along x, y and z."""
        space = self._measures.space
        whole = np.concatenate(space.comm.allgather(space.ordering.sort(self._values)))
        return whole.reshape(space.shape or -1)

    def function(self) -> fem.Function:
        """A new DOLFINx function (Re U_h, Im U_h)."""
        function = fem.Function(self._measures.space.pairs, name="u")
        function.x.array[:] = as_pairs(self._values)
        return function

    def postprocessed(self) -> fem.Function:
        """I_2h² U_h as a degree-2 function (Re, Im) on the patch mesh."""
        return self._measures.patches.function(self._values)

    def errors(self) -> dict[str, float]:
        """`l2`, `h1`, `superclose_h1` and, where there are patches, `postprocessed_h1`."""
        return self._measures.errors(self._values, self.t)

    def estimated_h1(self) -> float:
        """An estimate of the H¹ error in space. At degree 1 it is ‖I_2h² U_h − U_h‖₁."""
        return self._measures.total(self._measures.estimates(self._values))

    def estimated_h1_by_cell(self) -> fem.Function:
        """The same norm on each cell, as a piecewise constant function."""
        measures = self._measures
        constants = fem.functionspace(measures.space.mesh, ("DG", 0))
        function = fem.Function(constants, name="estimated_h1")
        by_cell = measures.space.cell_ordering.fetch(measures.estimates(self._values))
        function.x.array[constants.dofmap.list[: len(by_cell), 0]] = by_cell
        function.x.scatter_forward()
        return function

    def probe(self, points: Sequence[Sequence[float]] | np.ndarray) -> np.ndarray:
        """The complex values of U_h at points of the domain."""
        return self._measures.probes(points)(self._values)

    def defects(self) -> np.ndarray:
        """A row (x, y, charge) for each phase singularity; on a surface, (x, y, z, charge)."""
        return self._measures.defects(self._values)

    def vortex_length(self) -> float:
        """The length of the lines u = 0, in 3D."""
        system = self._measures.system
        return vortex_length(system.space, self._values, system.walls.is_fixed)

    def norm(self, kind: str = "l2") -> float:
        """The norm "l2", "h1", or "h2": the discrete (‖U‖₁² + ‖Δ_h U‖₀²)^½."""
        kind, measures = choice("kind", kind, ("l2", "h1", "h2")), self._measures
        if kind == "l2":
            return math.sqrt(self.mass)
        squared = measures.h1_norm(self._values) ** 2
        if kind == "h2":
            squared += measures.mass(discrete_laplacian(measures, self._values))
        return math.sqrt(squared)

    def __sub__(self, other: State) -> State:
        """The difference of two states on equal meshes."""
        here, there = self._measures.space, other._measures.space
        if here.size != there.size or here.comm.allreduce(
            not np.allclose(here.ordering.sort(here.points), there.ordering.sort(there.points))
        ):
            raise InputError("These states are on different meshes. Compare them with probe().")
        difference = self._values - here.ordering.fetch(there.ordering.sort(other._values))
        return state_of(self._measures, difference, self.t)


def state_of(
    measures: Measures, values: np.ndarray, t: float, steps: int = 0, iterations: int = 0
) -> State:
    mass, max_abs = measures.mass(values), measures.system.peak_of_level(values)
    return State(t, steps, iterations, mass, max_abs, values, measures)


def interpolate(problem: Problem, t: float = 0.0, *, comm: Comm | None = None) -> State:
    """I_h u: the nodal interpolant of the problem's exact solution."""
    t, measures = real("t", t), Measures(System(problem, comm))
    return state_of(measures, measures.nodal_exact(t), t)


def ritz_projection(problem: Problem, t: float = 0.0, *, comm: Comm | None = None) -> State:
    """R_h u: the Ritz projection of the problem's exact solution."""
    t, measures = real("t", t), Measures(System(problem, comm))
    return state_of(measures, ritz(measures, t), t)
