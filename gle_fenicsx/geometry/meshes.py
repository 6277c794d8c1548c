"""From a domain to its grid."""

import math
from pathlib import Path

import dolfinx
import numpy as np

from ..errors import InputError
from ..model.domain import Domain, dimension_of
from ..model.problem import Problem
from ..parallel import Comm, together
from .box import box_grid
from .capacity import check_fits
from .cells import CellList, from_used_points
from .grid import Grid, distribute
from .mesh_file import read_mesh
from .reference import lagrange


def build_grid(problem: Problem, comm: Comm) -> Grid:
    domain = problem.domain
    if domain.mesh is None:
        check_capacity(domain, comm)
        return box_grid(domain, problem._functions.grading, comm)
    if isinstance(domain.mesh, Path) or domain.refine:
        return _refine_and_distribute(_unrefined(domain, comm), domain.refine, comm)
    _check_users_mesh(domain.mesh, domain.refine)
    return Grid(domain.mesh, is_users=True)


def check_capacity(domain: Domain, comm: Comm) -> None:
    """Refuse a domain that cannot fit, without building it."""
    if isinstance(domain.cells, tuple):
        check_fits("domain.cells", math.prod(n + 1 for n in domain.cells), len(domain.cells), comm)
    elif domain.refine:
        _unrefined(domain, comm)


def _unrefined(domain: Domain, comm: Comm) -> CellList | None:
    """The whole mesh on rank 0, if its refinement will fit."""
    if isinstance(domain.mesh, Path):
        with together(comm):
            whole = read_mesh(domain.mesh) if comm.rank == 0 else None
    else:
        _check_users_mesh(domain.mesh, domain.refine)
        whole = _collect(domain.mesh)
    cell, count = comm.bcast(whole and (whole.cell, len(whole.cells)))
    dimension = dimension_of(domain)
    nodes = count * 2 ** (dimension * min(domain.refine, 100)) // (2 if cell == "triangle" else 1)
    check_fits(f"domain.mesh with domain.refine = {domain.refine}", nodes, dimension, comm)
    return whole


def _refine_and_distribute(whole: CellList | None, levels: int, comm: Comm) -> Grid:
    """Rank 0 refines, so that the numbering is the same on any rank count."""
    cell, dimension = comm.bcast(whole and (whole.cell, whole.points.shape[1]))
    patches = np.empty((0, lagrange(cell, 2).dim), np.int64)
    fine = whole or CellList(cell, np.empty((0, dimension)), patches[:, : lagrange(cell, 1).dim])
    with together(comm):
        for _ in range(levels if whole else 0):
            fine, patches = fine.refined()
    points = fine.points
    return Grid(
        distribute(comm, cell, 1, fine.cells, points),
        (lambda: distribute(comm, cell, 2, patches, points)) if levels else None,
        as_read=whole,
    )


def _check_users_mesh(mesh: dolfinx.mesh.Mesh, levels: int) -> None:
    if (
        mesh.ufl_domain().ufl_coordinate_element().degree != 1
        or mesh.topology.dim != mesh.geometry.dim
        or mesh.geometry.x.dtype != np.float64
    ):
        raise InputError(
            "domain.mesh must have float64 geometry of degree 1, with as many coordinates as its "
            "cells have dimensions. Build it so (gdim=2 for a plane Gmsh model)."
        )
    if levels and mesh.topology.cell_name() == "tetrahedron":
        raise InputError("domain.refine cannot split tetrahedra. Use dolfinx.mesh.refine first.")


def _collect(mesh: dolfinx.mesh.Mesh) -> CellList | None:
    geometry = mesh.geometry
    owned = geometry.dofmaps[0][: mesh.topology.index_map(mesh.topology.dim).size_local]
    ids = np.asarray(geometry.input_global_indices)
    parts = mesh.comm.gather((ids, geometry.x[:, : geometry.dim], ids[owned]))
    if parts is None:
        return None
    ids, coordinates, cells = map(np.concatenate, zip(*parts))
    points = np.zeros((ids.max() + 1, geometry.dim))
    points[ids] = coordinates
    return from_used_points(mesh.topology.cell_name(), points, cells[np.lexsort(cells.T)])
