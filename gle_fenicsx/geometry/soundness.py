"""Finding cells that no equation can be solved on."""

import basix
import numpy as np

from .cells import CellList
from .numbering import number_rows
from .reference import SIMPLICES, cell_dimension, tabulate

FLAT = 1e-14  # the sine of an angle that is only rounding
CHUNK = 200_000  # Jacobians held at a time


def fault(mesh: CellList) -> str | None:
    """Why the mesh is unusable, if it is."""
    derivatives = tabulate(mesh.cell, mesh.degree, _samples(mesh.cell, mesh.degree))[1:]
    step = max(1, CHUNK // derivatives.shape[1])
    for start in range(0, len(mesh.cells), step):
        nodes = mesh.nodes(slice(start, start + step))
        tangents = np.tensordot(derivatives, nodes - nodes[:, :1], (2, 1))
        directions = orientations(tangents / np.linalg.norm(tangents, axis=-1, keepdims=True))
        sound = ((directions * directions.mean(axis=0)).sum(axis=-1) > 0).all(axis=0)
        sound &= (np.linalg.norm(directions, axis=-1) > FLAT).all(axis=0)
        if not sound.all():
            return distorted(nodes[sound.argmin()], mesh.curved is not None)
    if not mesh.is_embedded:  # curves and surfaces may branch
        facets = mesh.facets()
        if np.bincount(number_rows(facets.reshape(-1, facets.shape[2]))).max() > 2:
            facet = ("a node", "an edge", "a face")[cell_dimension(mesh.cell) - 1]
            return f"more than two cells share {facet}. Mesh it again."
    return None


def distorted(nodes: np.ndarray, is_curved: bool = False) -> str:
    remedy = ", finer or with Gmsh's Mesh.HighOrderOptimize = 2" if is_curved else ""
    return (
        f"the cell at {point_text(nodes.mean(axis=0))} is flat, twisted or "
        f"{'partly inside out' if is_curved else 'not convex'}. Mesh it again{remedy}."
    )


def orientations(tangents: np.ndarray) -> np.ndarray:
    """From [direction, ..., coordinate], a vector that turns round where a cell is inside out."""
    match len(tangents), tangents.shape[-1]:
        case 1, _:
            return tangents[0]
        case 2, 2:
            a, b = tangents
            return a[..., :1] * b[..., 1:] - a[..., 1:] * b[..., :1]
        case 2, 3:
            return np.cross(*tangents)
    return (np.cross(*tangents[:2]) * tangents[2]).sum(axis=-1, keepdims=True)


def point_text(point: np.ndarray) -> str:
    return f"({', '.join(f'{x + 0:.6g}' for x in point)})"


def _samples(cell: str, degree: int) -> np.ndarray:
    """Where to look at the Jacobian. On straight cells, hexahedra apart, these points decide."""
    if degree > 1:
        intervals = degree + 2
    elif cell in SIMPLICES.values():
        intervals = 0
    else:
        intervals = cell_dimension(cell) - 1
    lattice = basix.LatticeType.equispaced
    return basix.create_lattice(basix.CellType[cell], intervals, lattice, exterior=True)
