"""The Lagrange space. A field in it is a complex array over a rank's nodes: owned, then ghosts."""

from functools import cached_property

import numpy as np
from dolfinx import fem

from ..forms.terms import quadrature_degree
from ..geometry.grid import Grid
from ..geometry.reference import lagrange, line_nodes
from ..geometry.users import map_element
from ..ordering import Ordering
from ..parallel import Comm, largest
from .basis import Rule
from .mapping import CellMaps
from .numbering import node_ids


def as_pairs(z: np.ndarray) -> np.ndarray:
    """Complex values as (Re, Im) pairs in the same memory."""
    return z.view(np.float64)


class Space:
    def __init__(self, grid: Grid, degree: int, comm: Comm) -> None:
        self.grid, self.degree, self.comm, self.mesh = grid, degree, comm, grid.mesh
        self.cell, self.dimension = grid.cell, self.mesh.topology.dim
        self.element = lagrange(self.cell, degree)
        self.scalars = fem.functionspace(self.mesh, ("Lagrange", degree))
        nodes, cell_nodes = self.scalars.dofmap.index_map, self.scalars.dofmap.list
        self.owned, self.size = nodes.size_local, nodes.size_global
        self.cell_ids, own = grid.cell_ids, slice(len(grid.cell_ids))
        self.cell_count = self.mesh.topology.index_map(self.dimension).size_global
        self.cell_nodes = cell_nodes[own]
        self.ids = node_ids(grid, degree, cell_nodes, nodes.size_local + nodes.num_ghosts, comm)
        self.ordering = Ordering(comm, self.ids, self.size)

        geometry = self.mesh.geometry
        x, element = geometry.x[:, : geometry.dim], map_element(self.mesh)
        self.maps = CellMaps(element, x, geometry.dofmaps[0][own])
        self.rule_degree = quadrature_degree(degree, element.degree)
        self.axes = tuple(_axis_nodes(vertices, degree) for vertices in grid.axes)
        self.shape = tuple(map(len, self.axes))  # of a box's nodes
        self.points = self._points(CellMaps(element, x, geometry.dofmaps[0]), cell_nodes)

    def _points(self, maps: CellMaps, cell_nodes: np.ndarray) -> np.ndarray:
        if self.axes:
            index = np.unravel_index(self.ids, self.shape)
            return np.stack([axis[i] for axis, i in zip(self.axes, index)], axis=1)
        points = np.empty((len(self.ids), maps.points.shape[1]))
        for at in maps.samples(Rule(self.element.points, np.empty(0))):
            points[cell_nodes[at.cells].T] = at.points
        corners = slice(self.grid.corner_ids.shape[1])
        points[cell_nodes[:, corners]] = maps.points[maps.nodes[:, corners]]  # without rounding
        return points

    @cached_property
    def pairs(self) -> fem.FunctionSpace:
        """The space of (Re u, Im u), on the same nodes in the same order."""
        pairs = fem.functionspace(self.mesh, ("Lagrange", self.degree, (2,)))
        assert np.array_equal(pairs.dofmap.list, self.scalars.dofmap.list)
        return pairs

    @cached_property
    def cell_ordering(self) -> Ordering:
        """Its slices hold whole patches."""
        unit = 2**self.dimension if self.grid.has_patches else 1
        return Ordering(self.comm, self.cell_ids, self.cell_count, unit)

    @cached_property
    def extent(self) -> np.ndarray:
        """The sides of the bounding box."""
        return np.array([largest(self.comm, x) + largest(self.comm, -x) for x in self.points.T])

    @property
    def is_embedded(self) -> bool:
        return self.dimension < self.points.shape[1]

    def shared(self, values: np.ndarray, combine: np.ufunc = np.add) -> np.ndarray:
        """For each node, the values that the ranks hold for it, combined."""
        return self.ordering.fetch(self.ordering.sort(values, combine))


def _axis_nodes(vertices: np.ndarray, degree: int) -> np.ndarray:
    within = vertices[:-1, None] + np.diff(vertices)[:, None] * line_nodes(degree)[:-1]
    return np.append(within, vertices[-1])
