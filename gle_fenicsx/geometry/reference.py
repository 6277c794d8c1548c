"""The reference cell: its Lagrange bases, and how a patch splits into cells."""

import functools
import itertools

import basix
import basix.ufl
import numpy as np

BOX_CELLS = {1: "interval", 2: "quadrilateral", 3: "hexahedron"}
SIMPLICES = {1: "interval", 2: "triangle", 3: "tetrahedron"}

# The inner children of a tetrahedron, by the edges that their vertices halve. In this order, which
# is Bey's, all descendants have one of three shapes.
OCTAHEDRON = np.array(
    [
        [(0, 1), (0, 2), (0, 3), (1, 3)],
        [(0, 1), (0, 2), (1, 2), (1, 3)],
        [(0, 2), (0, 3), (1, 3), (2, 3)],
        [(0, 2), (1, 2), (1, 3), (2, 3)],
    ]
)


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
    if cell == "tetrahedron":
        corners = np.concatenate([corners, vertices[OCTAHEDRON].mean(axis=2)])
    return node_numbers(cell, 2, corners)


def ring(cell: str) -> list[int]:
    """The vertices of a plane cell in order around it. The permutation is its own inverse."""
    return [0, 1, 3, 2] if cell == "quadrilateral" else [0, 1, 2]


@functools.cache
def entities(cell: str) -> list[list[list[int]]]:
    """For each dimension, the vertices of the cell's entities."""
    return basix.topology(basix.CellType[cell])


def cell_dimension(cell: str) -> int:
    return len(entities(cell)) - 1


def cell_vertices(cell: str) -> np.ndarray:
    return basix.geometry(basix.CellType[cell])


def facet_vertices(cell: str) -> np.ndarray:
    return np.array(entities(cell)[-2])


@functools.cache
def facet_children(cell: str) -> np.ndarray:
    """Like `children`, for each facet: shape (facets, children, vertices)."""
    facets = facet_vertices(cell)
    if cell == "interval":
        return facets[:, None]
    facet = {2: "interval", 3: "triangle", 4: "quadrilateral"}[facets.shape[1]]
    nodes = nodes_within(facet, 2, cell_vertices(cell)[facets])
    return node_numbers(cell, 2, nodes)[:, children(facet)]


def nodes_within(cell: str, degree: int, corners: np.ndarray) -> np.ndarray:
    """The element's nodes in straight cells with these corners [..., vertex, coordinate]."""
    return tabulate(cell, 1, lagrange(cell, degree).points)[0] @ corners


def is_simplex(cell: str) -> bool:
    return cell in SIMPLICES.values()


@functools.cache
def lattice(cell: str, degree: int) -> np.ndarray:
    """Each node's whole-number place along the reference axes, from 0 to `degree`."""
    points = lagrange(cell, degree).points
    if not is_simplex(cell):
        return abs(points[..., None] - line_nodes(degree)).argmin(axis=-1)
    even = basix.create_element(
        basix.ElementFamily.P, basix.CellType[cell], degree, basix.LagrangeVariant.equispaced
    )
    return np.rint(degree * even.points).astype(int)


def line_nodes(degree: int) -> np.ndarray:
    """The Gauss-Lobatto points of [0, 1], ascending."""
    return np.sort(lagrange("interval", degree).points[:, 0])


@functools.cache
def sub_cells(cell: str, degree: int) -> np.ndarray:
    """Straight cells of the same kind and orientation, between neighbouring nodes."""
    dimension = cell_dimension(cell)
    origins = np.indices((degree,) * dimension).reshape(dimension, -1).T[:, None]
    if is_simplex(cell):  # Freudenthal's split, in the coordinates i + j + k, j + k and k
        turns = itertools.permutations(np.eye(dimension, dtype=int))
        sums = np.concatenate([origins + np.cumsum([0 * t[0], *t], axis=0) for t in turns])
        corners = -np.diff(sums, append=0)
        corners = corners[(corners >= 0).all(axis=(1, 2))]
        mirrored = np.linalg.det(corners[:, 1:] - corners[:, :1]) < 0
        corners[mirrored, :2] = corners[mirrored, 1::-1]
    else:
        corners = origins + lattice(cell, 1)
    numbers = np.empty((degree + 1,) * dimension, int)
    numbers[tuple(lattice(cell, degree).T)] = np.arange(len(lattice(cell, degree)))
    return numbers[tuple(np.moveaxis(corners, -1, 0))]
