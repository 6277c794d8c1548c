"""Gmsh's element types, and the order of their nodes."""

import functools

import numpy as np

from ..errors import InputError
from .elements import Kind, listed_vertices

# The type numbers by degree, from 1 up.
COMPLETE = {
    "point": [15],
    "interval": [1, 8, 26, 27, 28, 62, 63, 64, 65, 66],
    "triangle": [2, 9, 21, 23, 25, 42, 43, 44, 45, 46],
    "quadrilateral": [3, 10, 36, 37, 38, 47, 48, 49, 50, 51],
    "tetrahedron": [4, 11, 29, 30, 31, 71, 72, 73, 74, 75],
    "hexahedron": [5, 12, 92, 93, 94, 95, 96, 97, 98],
    "prism": [6],
    "pyramid": [7],
}
INCOMPLETE = {
    "triangle": [2, 9, 20, 22, 24, 52, 53, 54, 55, 56],
    "quadrilateral": [3, 16, 39, 40, 41, 57, 58, 59, 60, 61],
    "tetrahedron": [4, 11, 137, 32, 33, 79, 80, 81, 82, 83],
    "hexahedron": [5, 17, 99, 100, 101, 102, 103, 104, 105],
}
REFUSED = {
    "curved prisms": [13, 18, 90, 91, *range(106, 118)],
    "curved pyramids": [14, 19, *range(118, 132)],
    "polygons or polyhedra": [34, 35, 69],
    "trihedra": [140],
}

# Each word has the vertices of one edge or face.
EDGES = {
    "triangle": "01 12 20",
    "quadrilateral": "01 12 23 30",
    "tetrahedron": "01 12 20 30 32 31",
    "hexahedron": "01 03 04 12 15 23 26 37 45 47 56 67",
}
FACES = {"tetrahedron": "021 013 032 312", "hexahedron": "0321 0154 0473 1265 2376 4567"}


@functools.cache
def gmsh_kind(number: int) -> Kind:
    for table in (COMPLETE, INCOMPLETE):
        for cell, numbers in table.items():
            if number in numbers:
                degree = numbers.index(number) + 1
                nodes = _nodes(cell, degree, listed_vertices(cell), table is COMPLETE)
                return Kind(cell, degree, np.array(nodes))
    for name, numbers in REFUSED.items():
        if number in numbers:
            raise InputError(f"it has {name}. Mesh it with tetrahedra alone or hexahedra alone.")
    raise ValueError(f"it has elements of the unknown type {number}")


def _nodes(cell: str, degree: int, corners: np.ndarray, complete: bool = True) -> list[np.ndarray]:
    """The vertices, then the insides of the edges, of the faces and of the cell."""
    if degree <= 1:
        return [corners.mean(axis=0)] if degree == 0 else list(corners)
    nodes = list(corners)
    for edge in EDGES.get(cell, "01").split():
        start, end = corners[list(map(int, edge))]
        nodes += list(np.linspace(start, end, degree + 1)[1:-1])
    if complete and cell != "interval":
        for face in FACES.get(cell, "").split():
            shape = "triangle" if len(face) == 3 else "quadrilateral"
            nodes += _inside(shape, degree, corners[list(map(int, face))])
        nodes += _inside(cell, degree, corners)
    return nodes


def _inside(cell: str, degree: int, corners: np.ndarray) -> list[np.ndarray]:
    """The inner nodes are those of a smaller element of the same shape."""
    inner = degree - {"triangle": 3, "tetrahedron": 4}.get(cell, 2)
    centre = corners.mean(axis=0)
    return _nodes(cell, inner, centre + (corners - centre) * inner / degree) if inner >= 0 else []
