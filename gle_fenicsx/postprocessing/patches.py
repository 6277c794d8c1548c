"""I_2h²: the function that is of degree 2 on each patch, and equals U_h at the patch's nodes."""

from functools import cached_property

import numpy as np
from dolfinx import fem

from ..errors import InputError
from ..geometry.reference import children, gauss, lagrange, tabulate
from ..model.functions import Function
from ..ordering import Ordering
from ..space.space import Space
from .integration import ERROR_DEGREE, Rule, interpolant

NO_PATCHES = (
    "I_2h² needs patches of two cells an axis, and this mesh has none. On a box, give an even "
    "number of cells on every axis. On a mesh, set domain.refine to 1 or more."
)


class Patches:
    """Values reach a patch by their node's id, so its cells may lie on any ranks."""

    def __init__(self, space: Space) -> None:
        if space.grid.build_patches is None:
            raise InputError(NO_PATCHES)
        self.space, self.mesh = space, space.grid.build_patches()
        self._nodes = self.mesh.geometry.dofmaps[0]
        ids = np.asarray(self.mesh.geometry.input_global_indices)
        self._node_order = Ordering(space.comm, ids, space.size)
        self.node_ids = ids[self._nodes]
        self.cells_a_patch = 2**space.dimension
        patch_ids = np.asarray(self.mesh.topology.original_cell_index)
        self.order = Ordering(space.comm, patch_ids, space.cell_count // self.cells_a_patch)

        points, weights, self._linear = _rule_on_children(space.cell)
        self._quadratic = tabulate(space.cell, 2, points)
        self._rule = Rule(self.mesh, space.comm, points, weights)

    def coefficients(self, values: np.ndarray) -> np.ndarray:
        """A row of nodal values for each of this rank's patches."""
        return self._node_order.fetch(self.space.ordering.sort(values))[self._nodes]

    @cached_property
    def _pairs(self) -> fem.FunctionSpace:
        return fem.functionspace(self.mesh, ("Lagrange", 2, (2,)))

    def function(self, values: np.ndarray) -> fem.Function:
        function = fem.Function(self._pairs, name="postprocessed")
        function.x.array.view(complex)[self._pairs.dofmap.list] = self.coefficients(values)
        return function

    def h1_error(self, values: np.ndarray, exact: Function, t: float) -> float:
        u = self.coefficients(values)
        squares = self._rule.squares(lambda k: interpolant(self._quadratic, u[k]), exact, t)
        return self._rule.norms(squares)[1]

    def distance(self, smoothed: np.ndarray, plain: np.ndarray) -> tuple[float, float]:
        """The L² and H¹ norms of I_2h² smoothed − plain."""
        both = np.hstack([self.coefficients(smoothed), self.coefficients(plain)])
        table = np.concatenate([self._quadratic, -self._linear], axis=-1)
        return self._rule.norms(self._rule.squares(lambda k: interpolant(table, both[k])))

    def estimate_by_cell(self, values: np.ndarray) -> np.ndarray:
        """‖I_2h² U − U‖₁ on each cell, in a row for each patch of this rank's slice."""
        u, table = self.coefficients(values), self._quadratic - self._linear
        squares = self._rule.squares(lambda k: interpolant(table, u[k]), groups=self.cells_a_patch)
        return self.order.sort(np.sqrt(squares.sum(axis=0)))

    def on_own_cells(self, by_patch: np.ndarray) -> np.ndarray:
        """Rows as from `estimate_by_cell`, as one value for each of the rank's fine cells."""
        patch, child = np.divmod(self.space.cell_ids, self.cells_a_patch)
        order = Ordering(self.space.comm, patch, self.space.cell_count // self.cells_a_patch)
        return order.fetch(by_patch)[np.arange(len(child)), child]


def _rule_on_children(cell: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Gauss points and weights on each cell of a patch, and the piecewise Q1 basis there."""
    points, weights = gauss(cell, ERROR_DEGREE)
    basis, nodes = tabulate(cell, 1, points), lagrange(cell, 2).points
    placed, tables = [], []
    for vertices in children(cell):
        mapped = basis @ nodes[vertices]
        table = np.zeros((*basis.shape[:2], len(nodes)))
        table[0][:, vertices] = basis[0]
        table[1:][..., vertices] = np.tensordot(np.linalg.inv(mapped[1:, 0]), basis[1:], 1)
        placed.append(mapped[0])
        tables.append(table)
    return np.vstack(placed), np.tile(weights, len(placed)) / len(placed), np.hstack(tables)
