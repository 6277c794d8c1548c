"""A distributed mesh, with what the domain knows beyond it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import basix.ufl
import dolfinx
import numpy as np

from ..parallel import Comm
from .cells import CellList
from .reference import facet_vertices, lagrange

Facets = tuple[np.ndarray, np.ndarray]  # a rank's own cells, and a facet of each


@dataclass(frozen=True)
class Grid:
    """Vertices and cells are known by ids, which no rank count changes.

    Where there are patches, cell k of patch p has the id p 2^dimension + k.
    """

    mesh: dolfinx.mesh.Mesh
    corner_ids: np.ndarray  # [cell, vertex], ghost cells too
    cell_ids: np.ndarray  # of the rank's own cells
    has_patches: bool = False
    axes: tuple[np.ndarray, ...] = ()  # of a box: the vertices along each axis
    parts: Mapping[str, np.ndarray] = field(default_factory=dict)  # as in `facet_ids`
    as_read: CellList | None = None  # of a mesh file, on rank 0

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @property
    def cell(self) -> str:
        return self.mesh.topology.cell_name()

    def facets_of(self, part: str) -> Facets:
        count = len(facet_vertices(self.cell))
        if self.axes:
            axis, is_upper = "xyz".index(part[0]), part.endswith("max")
            ends = lagrange(self.cell, 1).points[facet_vertices(self.cell), axis]
            facet = np.flatnonzero((ends == is_upper).all(axis=1))[0]
            corner = self.corner_ids[:, facet_vertices(self.cell)[facet, 0]]
            place = corner // int(np.prod(self.shape[axis + 1 :])) % self.shape[axis]
            cells = np.flatnonzero(place == is_upper * (self.shape[axis] - 1))
            return cells, np.full(len(cells), facet)
        cells = np.flatnonzero(np.isin(self.cell_ids, self.parts[part] // count))
        ids = facet_ids(self.cell, self.cell_ids[cells, None], np.arange(count))
        rows, facets = np.nonzero(np.isin(ids, self.parts[part]))
        return cells[rows], facets

    def exterior(self) -> np.ndarray:
        """Whether each facet of each own cell lies on the boundary."""
        topology = self.mesh.topology
        topology.create_connectivity(topology.dim - 1, topology.dim)
        facets = topology.index_map(topology.dim - 1)
        marked = np.zeros(facets.size_local + facets.num_ghosts, bool)
        marked[dolfinx.mesh.exterior_facet_indices(topology)] = True
        of_cells = topology.connectivity(topology.dim, topology.dim - 1).array
        return marked[of_cells.reshape(-1, len(facet_vertices(self.cell)))[: len(self.cell_ids)]]


def facet_ids(cell: str, cell_ids: np.ndarray, facets: np.ndarray) -> np.ndarray:
    return cell_ids * len(facet_vertices(cell)) + facets


def input_ids(mesh: dolfinx.mesh.Mesh) -> tuple[np.ndarray, np.ndarray]:
    """The numbers that corners and cells had when the mesh was made."""
    topology, geometry = mesh.topology, mesh.geometry
    corners = geometry.dofmaps[0][:, : lagrange(topology.cell_name(), 1).dim]
    own = topology.index_map(topology.dim).size_local
    ids = np.asarray(geometry.input_global_indices).astype(np.int32)
    return ids[corners], np.array(topology.original_cell_index[:own])


def distribute(
    comm: Comm,
    cell: str,
    degree: int,
    cells: np.ndarray,
    points: np.ndarray,
    ranks: np.ndarray | None = None,
) -> dolfinx.mesh.Mesh:
    """A mesh from each rank's cells and points. Cells go to `ranks`, or where DOLFINx likes."""

    def to_ranks(*_: Any) -> Any:
        return dolfinx.graph.adjacencylist(np.asarray(ranks, np.int32)[:, None])._cpp_object

    element = basix.ufl.element("Lagrange", cell, degree, shape=(points.shape[1],))
    partitioner = None if comm.size == 1 else _scotch() if ranks is None else to_ranks
    return dolfinx.mesh.create_mesh(comm, cells.astype(np.int64), element, points, partitioner)


def _scotch() -> Any:
    """DOLFINx prefers ParMETIS, which fails where no two cells share a facet, as with one cell."""
    if not dolfinx.has_ptscotch:
        return None
    method = dolfinx.cpp.graph.partitioner_scotch()
    return dolfinx.mesh.create_cell_partitioner(method, dolfinx.mesh.GhostMode.none, 2)
