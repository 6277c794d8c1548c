"""From a domain to its grid."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import basix
import dolfinx
import numpy as np

from ..model.domain import Domain, gradings_of
from ..ordering import Ordering
from ..parallel import Comm, together
from . import users
from .box import box_grid
from .capacity import check_fits
from .cells import CellList
from .grid import Grid, distribute, facet_ids, input_ids
from .mesh_file import read_mesh
from .reference import BOX_CELLS, cell_dimension, is_simplex, lagrange
from .shapes import shape_cell_count, shape_mesh


def build_grid(
    domain: Domain, parameters: Mapping[str, Any], comm: Comm, by_input: bool = False
) -> Grid:
    """With `by_input`, a user's mesh is numbered as in result folders of format 1."""
    whole = check_capacity(domain, comm, by_input)
    if domain.box is not None:
        return box_grid(domain, gradings_of(domain, parameters), comm)
    if domain.shape is not None:
        shape: Any = (domain.shape, domain.radius, domain.cells, domain.degree, domain.refine)
        with together(comm):
            whole = shape_mesh(*shape) if comm.rank == 0 else None
        return replace(_distributed(whole, 0, comm), has_patches=domain.refine > 0)
    if isinstance(domain.mesh, Path) or domain.refine:
        return replace(_distributed(whole, domain.refine, comm), as_read=whole)
    cell_ids = users.cell_ids_by_place(domain.mesh, comm)
    return Grid(domain.mesh, _users_corner_ids(domain.mesh, comm, by_input), cell_ids)


def check_capacity(domain: Domain, comm: Comm, by_input: bool = False) -> CellList | None:
    """Refuse a domain that cannot fit, before it is built. Rank 0 gets what it had to read."""
    whole, counts, degree = None, domain.cells, domain.degree
    if isinstance(counts, tuple):
        nodes = math.prod(degree * n + 1 for n in counts)
        check_fits("domain.cells", nodes, BOX_CELLS[len(counts)], degree, comm)
        return None
    key = f"domain.{'cells' if domain.shape else 'mesh'} with domain.refine = {domain.refine}"
    if domain.shape is not None:
        shape: Any = (domain.shape, domain.radius, counts)
        cell, count = "quadrilateral", shape_cell_count(*shape)
    elif isinstance(domain.mesh, Path):
        with together(comm):
            whole = read_mesh(domain.mesh) if comm.rank == 0 else None
        cell, count = comm.bcast(whole and (whole.cell, len(whole.cells)))
    else:
        users.check_users_mesh(domain.mesh)
        topology = domain.mesh.topology
        cell, count = topology.cell_name(), topology.index_map(topology.dim).size_global
        if domain.refine:
            ids = _users_corner_ids(domain.mesh, comm, by_input)
            whole = users.collected(domain.mesh, ids, comm)
    dimension = cell_dimension(cell)
    nodes = count * (degree * 2 ** min(domain.refine, 100)) ** dimension
    nodes //= math.factorial(dimension) if is_simplex(cell) else 1
    check_fits(key, nodes, cell, degree, comm)
    return whole


def _users_corner_ids(mesh: dolfinx.mesh.Mesh, comm: Comm, by_input: bool) -> np.ndarray:
    return (users.corner_ids_by_input if by_input else users.corner_ids_by_place)(mesh, comm)


def _distributed(whole: CellList | None, levels: int, comm: Comm) -> Grid:
    """Rank 0 refines, so that the numbering is the same on any rank count."""
    with together(comm):
        for _ in range(levels):
            whole = whole and whole.refined()
        facts: Any = whole and (whole.cell, whole.degree, whole.points.shape[1], _parts(whole))
    cell, degree, dimension, parts = comm.bcast(facts)
    own = whole or CellList(
        cell,
        np.empty((0, dimension)),
        np.empty((0, lagrange(cell, 1).dim), np.int64),
        np.empty((0, lagrange(cell, degree).dim, dimension)),
    )
    mesh = distribute(comm, cell, 1, own.cells, own.points)
    corner_ids, cell_ids = input_ids(mesh)
    if degree > 1:
        count = comm.bcast(len(own.cells))
        in_slice = Ordering(comm, np.arange(len(own.cells)), count).sort(own.nodes(slice(None)))
        mesh = _curved(mesh, degree, Ordering(comm, cell_ids, count).fetch(in_slice))
    return Grid(mesh, corner_ids, cell_ids, has_patches=levels > 0, parts=parts)


def _parts(whole: CellList) -> dict[str, np.ndarray]:
    return {
        name: facet_ids(whole.cell, *whole.find_facets(facets))
        for name, facets in whole.parts.items()
    }


def _curved(straight: dolfinx.mesh.Mesh, degree: int, nodes: np.ndarray) -> dolfinx.mesh.Mesh:
    cell = straight.topology.cell_type
    variant = int(basix.LagrangeVariant.gll_warped)
    element = dolfinx.fem.coordinate_element(cell, degree, variant)
    mesh = dolfinx.fem.interpolate_geometry(straight, element)
    mesh.geometry.x[mesh.geometry.dofmaps[0], : nodes.shape[-1]] = nodes
    return mesh
