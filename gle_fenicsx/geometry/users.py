"""A mesh that the user made with DOLFINx.

Its input indices can depend on the partition, as after `dolfinx.mesh.refine`, so its vertices and
cells are numbered by where they lie: by z, then y, then x.
"""

import basix
import dolfinx
import numpy as np

from ..errors import InputError
from ..ordering import Ordering, ranked
from ..parallel import Comm
from .cells import CellList
from .reference import BOX_CELLS, SIMPLICES, lagrange


def check_users_mesh(mesh: dolfinx.mesh.Mesh) -> None:
    if (cell := mesh.topology.cell_name()) not in (*BOX_CELLS.values(), *SIMPLICES.values()):
        raise InputError(f"domain.mesh has {cell} cells. Give it as a file, which can be split.")
    if mesh.geometry.x.dtype != np.float64 or map_element(mesh).family != basix.ElementFamily.P:
        raise InputError("domain.mesh must have float64 Lagrange geometry. Build it so.")


def map_element(mesh: dolfinx.mesh.Mesh) -> basix.finite_element.FiniteElement:
    return mesh.ufl_domain().ufl_coordinate_element().basix_element


def corner_ids_by_place(mesh: dolfinx.mesh.Mesh, comm: Comm) -> np.ndarray:
    """Vertices at one place, as on a slit, go by the cells around them."""
    topology, corners = mesh.topology, _corners(mesh)
    vertices = topology.index_map(0)
    local = topology.connectivity(topology.dim, 0).array.reshape(corners.shape[:2])
    points = np.zeros((vertices.size_local + vertices.num_ghosts, 3))
    points[local] = corners
    around = np.zeros(len(points), np.int64)
    np.maximum.at(around, local, _cell_ids(corners, comm)[:, None])
    shared = vertices.local_to_global(np.arange(len(points), dtype=np.int32))
    ordering = Ordering(comm, shared, vertices.size_global)
    around = ordering.fetch(ordering.sort(around, np.maximum))
    axes = points.T[: mesh.geometry.dim][::-1]
    return ranked(comm, *axes, around).astype(np.int32)[local]


def corner_ids_by_input(mesh: dolfinx.mesh.Mesh, comm: Comm) -> np.ndarray:
    """The numbering of result folders of format 1."""
    return ranked(comm, np.asarray(mesh.geometry.input_global_indices))[mesh.geometry.dofmaps[0]]


def cell_ids_by_place(mesh: dolfinx.mesh.Mesh, comm: Comm) -> np.ndarray:
    return _cell_ids(_corners(mesh), comm)[: mesh.topology.index_map(mesh.topology.dim).size_local]


def collected(mesh: dolfinx.mesh.Mesh, corner_ids: np.ndarray, comm: Comm) -> CellList | None:
    """The whole mesh on rank 0."""
    cell, geometry, element = mesh.topology.cell_name(), mesh.geometry, map_element(mesh)
    own = slice(mesh.topology.index_map(mesh.topology.dim).size_local)
    pieces = comm.gather((corner_ids[own], geometry.x[geometry.dofmaps[0][own], : geometry.dim]))
    if pieces is None:
        return None
    cells, nodes = map(np.concatenate, zip(*pieces))
    points = np.zeros((cells.max() + 1, geometry.dim))
    points[cells] = nodes[:, : cells.shape[1]]
    order, curved = np.lexsort(cells.T), None
    if element.degree > 1:
        curved = (
            element.tabulate(0, lagrange(cell, element.degree).points)[0, ..., 0] @ nodes[order]
        )
    return CellList(cell, points, cells[order].astype(np.int64), curved)


def _corners(mesh: dolfinx.mesh.Mesh) -> np.ndarray:
    count = lagrange(mesh.topology.cell_name(), 1).dim
    return mesh.geometry.x[mesh.geometry.dofmaps[0][:, :count]]


def _cell_ids(corners: np.ndarray, comm: Comm) -> np.ndarray:
    sums = np.sort(corners, axis=1).sum(axis=1)  # sorted, so that they round alike
    return ranked(comm, sums[:, 2] + sums[:, 1], *sums.T)
