"""I_2h²: the function that is of degree 2 on each patch, and equals U_h at the patch's nodes."""

from functools import cached_property
from typing import Any

import numpy as np
from dolfinx import fem

from ..errors import InputError
from ..geometry.grid import distribute
from ..geometry.reference import children, lagrange, tabulate
from ..model.sampling import Function
from ..ordering import Ordering
from ..space.basis import Rule, apply_factors
from ..space.mapping import CellMaps, Samples
from ..space.space import Space
from .integration import error_rule, norms, squares


def why_no_patches(space: Space) -> str | None:
    if space.degree > 1:
        return (
            f"I_2h² belongs to degree 1, and domain.degree is {space.degree}. U_h is already at "
            "least as accurate: use it as it is, or set domain.degree = 1."
        )
    if not space.grid.has_patches:
        return (
            "I_2h² needs patches of two cells an axis, and this mesh has none. On a box, give an "
            "even number of cells on every axis. On a mesh, set domain.refine to 1 or more."
        )
    return None


class Patches:
    """Each rank takes the patches of its slice of the cells, so their cells may lie anywhere."""

    def __init__(self, space: Space) -> None:
        if reason := why_no_patches(space):
            raise InputError(reason)
        self.space, self._element = space, lagrange(space.cell, 2)
        by_cell = space.cell_ordering.sort(space.ids[space.cell_nodes].astype(np.int32))
        self.node_ids = np.empty((len(by_cell) // 2**space.dimension, self._element.dim), np.int32)
        self.node_ids[:, children(space.cell)] = by_cell.reshape(-1, *children(space.cell).shape)
        ids, nodes = np.unique(self.node_ids, return_inverse=True)
        self._nodes = nodes.reshape(self.node_ids.shape).astype(np.int32)
        self._order = Ordering(space.comm, ids, space.size)
        self._rule, self._linear = _rule_on_children(space)
        self._quadratic = tabulate(space.cell, 2, self._rule.points)

    def _at_nodes(self, values: np.ndarray) -> np.ndarray:
        return self._order.fetch(self.space.ordering.sort(values))

    @cached_property
    def _pairs(self) -> fem.FunctionSpace:
        space = self.space
        points = space.ordering.sort(space.points)
        ranks = np.full(len(self.node_ids), space.comm.rank)
        mesh = distribute(space.comm, space.cell, 2, self.node_ids, points, ranks)
        return fem.functionspace(mesh, ("Lagrange", 2, (2,)))

    def function(self, values: np.ndarray) -> fem.Function:
        function = fem.Function(self._pairs, name="postprocessed")
        geometry, space = self._pairs.mesh.geometry, self.space
        order = Ordering(space.comm, np.asarray(geometry.input_global_indices), space.size)
        by_patch = order.fetch(space.ordering.sort(values))[geometry.dofmaps[0]]
        function.x.array.view(complex)[self._pairs.dofmap.list] = by_patch
        return function

    def _squares(self, table: np.ndarray, fields: list[np.ndarray], **options: Any) -> np.ndarray:
        """Of the function that the table makes of the fields' values on each patch."""
        maps = CellMaps(self._element, self._at_nodes(self.space.points), self._nodes)
        fields = [self._at_nodes(field) for field in fields]

        def sampled(at: Samples) -> list[np.ndarray]:
            rows = np.ascontiguousarray(self._nodes[at.cells].T)
            coefficients = np.concatenate([field[rows] for field in fields])
            return [apply_factors([part], coefficients) for part in table]

        return squares(self.space.comm, maps.samples(self._rule), sampled, **options)

    def h1_error(self, values: np.ndarray, exact: Function, t: float) -> float:
        return norms(self.space.comm, self._squares(self._quadratic, [values], exact=exact, t=t))[1]

    def distance(self, smoothed: np.ndarray, plain: np.ndarray) -> tuple[float, float]:
        """The L² and H¹ norms of I_2h² smoothed − plain."""
        table = np.concatenate([self._quadratic, -self._linear], axis=-1)
        return norms(self.space.comm, self._squares(table, [smoothed, plain]))

    def estimates(self, values: np.ndarray) -> np.ndarray:
        """‖I_2h² U − U‖₁ on each cell of the rank's slice."""
        table, cells = self._quadratic - self._linear, 2**self.space.dimension
        return np.sqrt(self._squares(table, [values], groups=cells).sum(axis=0)).ravel()


def _rule_on_children(space: Space) -> tuple[Rule, np.ndarray]:
    """The Gauss rule on each cell of a patch, and the piecewise Q1 basis there."""
    cell, rule = space.cell, error_rule(space)
    basis, nodes = tabulate(cell, 1, rule.points), lagrange(cell, 2).points
    placed, tables = [], []
    for vertices in children(cell):
        mapped = basis @ nodes[vertices]
        table = np.zeros((*basis.shape[:2], len(nodes)))
        table[0][:, vertices] = basis[0]
        table[1:][..., vertices] = np.tensordot(np.linalg.inv(mapped[1:, 0]), basis[1:], 1)
        placed.append(mapped[0])
        tables.append(table)
    weights = np.tile(rule.weights, len(placed)) / len(placed)
    return Rule(np.vstack(placed), weights), np.hstack(tables)
