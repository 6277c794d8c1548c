"""The reference cell: its Lagrange bases, and how a patch splits into cells."""

import functools

import basix
import basix.ufl
import numpy as np

BOX_CELLS = {1: "interval", 2: "quadrilateral", 3: "hexahedron"}


@functools.cache
def lagrange(cell: str, degree: int) -> basix.finite_element.FiniteElement:
    return basix.ufl.element("Lagrange", cell, degree).basix_element


def tabulate(cell: str, degree: int, points: np.ndarray) -> np.ndarray:
    """The basis, then its derivatives: shape (1 + dimension, points, functions)."""
    return lagrange(cell, degree).tabulate(1, np.ascontiguousarray(points))[..., 0]


def gauss(cell: str, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """The points and weights of the rule that FFCx takes for this degree."""
    return basix.make_quadrature(basix.CellType[cell], degree)


def node_numbers(cell: str, degree: int, points: np.ndarray) -> np.ndarray:
    """Which of the element's nodes lies at each point."""
    gaps = points[..., None, :] - lagrange(cell, degree).points
    return np.linalg.norm(gaps, axis=-1).argmin(axis=-1)


@functools.cache
def children(cell: str) -> np.ndarray:
    """The vertices of each cell of a patch, as numbers of the patch's degree-2 nodes."""
    vertices = lagrange(cell, 1).points
    corners = (vertices[:, None] + vertices) / 2
    if cell == "triangle":
        corners = np.concatenate([corners, [(1 - vertices) / 2]])
    return node_numbers(cell, 2, corners)


def ring(cell: str) -> list[int]:
    """The vertices of a plane cell in order around it. The permutation is its own inverse."""
    return [0, 1, 3, 2] if cell == "quadrilateral" else [0, 1, 2]
