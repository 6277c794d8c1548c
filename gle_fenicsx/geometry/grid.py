"""A distributed mesh, with what the domain knows beyond it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import basix.ufl
import dolfinx
import numpy as np

from ..parallel import Comm
from .cells import CellList


@dataclass(frozen=True)
class Grid:
    """Nodes and cells are known by their input indices, which no rank count changes.

    Where there are patches, cell k of patch p has the index p 2^dimension + k. The patch mesh has
    degree-2 geometry whose nodes are the fine nodes, with the same indices.
    """

    mesh: dolfinx.mesh.Mesh
    build_patches: Callable[[], dolfinx.mesh.Mesh] | None = None
    axes: tuple[np.ndarray, ...] = ()  # of a box: the nodes along each axis
    as_read: CellList | None = None  # of a mesh file, on rank 0
    is_users: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))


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
    partitioner = None if ranks is None or comm.size == 1 else to_ranks
    return dolfinx.mesh.create_mesh(comm, cells, element, points, partitioner)
