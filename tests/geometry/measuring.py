"""Integrals over a CellList, and small meshes with known measures."""

import itertools

import numpy as np

from gle_fenicsx.geometry.cells import CellList
from gle_fenicsx.geometry.reference import cell_vertices, gauss, tabulate

CELLS = ["interval", "triangle", "quadrilateral", "tetrahedron", "hexahedron"]


def quadrature(mesh):
    """Points [cell, point, coordinate], and their weights."""
    points, weights = gauss(mesh.cell, 3 * mesh.degree + 2)
    mapped = tabulate(mesh.cell, mesh.degree, points)[:, None] @ mesh.nodes(slice(None))
    metric = np.einsum("icpx,jcpx->cpij", mapped[1:], mapped[1:])
    return mapped[0], weights * np.sqrt(np.linalg.det(metric))


def measure(mesh):
    return quadrature(mesh)[1].sum()


def boundary(mesh):
    """The facets that only one cell has, as sorted tuples."""
    facets = sorted(tuple(sorted(facet)) for cell in mesh.facets().tolist() for facet in cell)
    return {facet for facet, same in itertools.groupby(facets) if len(list(same)) == 1}


def as_set(facets):
    return {tuple(sorted(facet)) for facet in facets.tolist()}


def reference_mesh(cell, refine=0):
    vertices = cell_vertices(cell)
    mesh = CellList(cell, vertices, np.arange(len(vertices))[None])
    for _ in range(refine):
        mesh = mesh.refined()
    return mesh
