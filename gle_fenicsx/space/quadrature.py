"""The scheme's quadrature points, and the terms whose coefficients change there at each step.

`forms.load` and `forms.weighted_mass` are applied here with no matrix, which is five times faster
than assembling one. DOLFINx supplies the weights, from `forms.load` itself.
"""

from collections.abc import Callable
from dataclasses import dataclass

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem

from .. import forms
from ..forms.terms import QUADRATURE_DEGREE
from ..geometry.reference import gauss, tabulate
from .jit import compile_form
from .space import Space, as_pairs

CHUNK = 16384  # quadrature points at a time: every temporary stays in the processor's cache


def quadrature_space(space: Space, shape: tuple[int, ...] = ()) -> fem.FunctionSpace:
    element = basix.ufl.quadrature_element(space.cell, shape, degree=QUADRATURE_DEGREE)
    return fem.functionspace(space.mesh, element)


@dataclass(frozen=True)
class Block:
    """Some cells, along the last axis: products with a few long rows are the fastest."""

    cells: slice
    nodes: np.ndarray  # [corner, cell]
    weights: np.ndarray  # [point, cell]


class Quadrature:
    def __init__(self, space: Space) -> None:
        self.space = space
        self._basis = tabulate(space.cell, 1, gauss(space.cell, QUADRATURE_DEGREE)[0])[0]
        points = quadrature_space(space)
        form = compile_form(forms.load(1.0, ufl.TestFunction(points)), space.comm)
        weights = fem.assemble_vector(form).array[points.dofmap.list[: len(space.cell_nodes)]]
        stride = CHUNK // len(self._basis)
        self.blocks = [
            Block(cells, space.cell_nodes[cells].T.copy(), weights[cells].T.copy())
            for cells in (slice(k, k + stride) for k in range(0, len(weights), stride))
        ]

    def points(self, cells: slice = slice(None)) -> np.ndarray:
        """Indexed [cell, point, axis]."""
        corners = self.space.points[self.space.cell_nodes[cells]]
        return np.tensordot(corners, self._basis, (1, 1)).transpose(0, 2, 1)

    def values(self, z: np.ndarray, block: Block) -> np.ndarray:
        return (self._basis @ as_pairs(z.take(block.nodes, mode="clip"))).view(complex)

    def load(self, g: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """(g, v) for each node's v, where g takes points."""
        result = np.zeros(len(self.space.points), complex)
        for block in self.blocks:
            self.add(result, block.weights * g(self.points(block.cells).swapaxes(0, 1)), block)
        return result

    def add(self, result: np.ndarray, integrand: np.ndarray, block: Block) -> None:
        """Add (g, v) over a block for each node's v, where `integrand` is g times the weights."""
        loads = (self._basis.T @ as_pairs(integrand)).view(complex)
        np.add.at(result, block.nodes.ravel(), loads.ravel())
