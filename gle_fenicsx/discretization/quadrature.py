"""The scheme's quadrature points, and the terms whose coefficients change there at each step.

`forms.load` and `forms.weighted_mass` are applied here with no matrix, which is five times faster
than assembling one. DOLFINx supplies the weights, from `forms.load` itself.
"""

from collections.abc import Callable, Iterator

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem

from .. import forms
from ..forms.terms import QUADRATURE_DEGREE
from .jit import compile_form
from .reference import gauss, tabulate
from .space import Space, as_pairs

CHUNK = 16384  # quadrature points at a time: every temporary stays in the processor's cache


def quadrature_space(space: Space, shape: tuple[int, ...] = ()) -> fem.FunctionSpace:
    element = basix.ufl.quadrature_element(space.cell, shape, degree=QUADRATURE_DEGREE)
    return fem.functionspace(space.mesh, element)


class Quadrature:
    """Arrays here have a row for each of the rank's cells and a column for each point."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self._basis = tabulate(space.cell, 1, gauss(space.cell, QUADRATURE_DEGREE)[0])[0]
        self._to_nodes = np.kron(self._basis, np.eye(2))
        self._to_points = self._to_nodes.T.copy()
        points = quadrature_space(space)
        form = compile_form(forms.load(1.0, ufl.TestFunction(points)), space.comm)
        self.weights = fem.assemble_vector(form).array[points.dofmap.list[: len(space.cell_nodes)]]

    def chunks(self) -> Iterator[slice]:
        cells, points = self.weights.shape
        return (slice(k, k + CHUNK // points) for k in range(0, cells, CHUNK // points))

    def points(self, cells: slice = slice(None)) -> np.ndarray:
        corners = self.space.points[self.space.cell_nodes[cells]]
        return np.tensordot(corners, self._basis, (1, 1)).transpose(0, 2, 1)

    def values(self, z: np.ndarray, cells: slice) -> np.ndarray:
        corners = z.take(self.space.cell_nodes[cells], mode="clip")
        return (as_pairs(corners) @ self._to_points).view(complex)

    def load(self, g: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """(g, v) for each node's v, where g takes points."""
        result = np.zeros(len(self.space.points), complex)
        for cells in self.chunks():
            self._add(result, self.weights[cells] * g(self.points(cells)), cells)
        return result

    def add_weighted_mass(self, result: np.ndarray, weighted: np.ndarray, z: np.ndarray) -> None:
        """Add (c z, v) for each node's v, where `weighted` is c times the weights."""
        for cells in self.chunks():
            integrand = self.values(z, cells)
            integrand *= weighted[cells]
            self._add(result, integrand, cells)

    def _add(self, result: np.ndarray, integrand: np.ndarray, cells: slice) -> None:
        loads = (as_pairs(integrand) @ self._to_nodes).view(complex)
        np.add.at(result, self.space.cell_nodes[cells].ravel(), loads.ravel())
