"""XDMF's topology types, and the order of their nodes."""

import functools

import numpy as np

from ..errors import InputError
from .elements import Kind, listed_vertices

_TETRAHEDRON_20 = "001 011 112 122 022 002 003 033 113 133 223 233 013 123 023 012"
_HEXAHEDRON_20 = "01 12 23 30 45 56 67 74 04 15 26 37"

# The cell, its degree, and the nodes after the vertices: each is the mean of a word's vertices.
TYPES = {
    "polyvertex": ("point", 1, ""),
    "polyline": ("interval", 1, ""),
    "edge_3": ("interval", 2, "01"),
    "triangle": ("triangle", 1, ""),
    "triangle_6": ("triangle", 2, "01 12 20"),
    "triangle_10": ("triangle", 3, "001 011 112 122 022 002 012"),
    "quadrilateral": ("quadrilateral", 1, ""),
    "quadrilateral_8": ("quadrilateral", 2, "01 12 23 30"),
    "quadrilateral_9": ("quadrilateral", 2, "01 12 23 30 02"),
    "quadrilateral_16": ("quadrilateral", 3, "001 011 112 122 233 223 003 033 002 113 133 022"),
    "tetrahedron": ("tetrahedron", 1, ""),
    "tetrahedron_10": ("tetrahedron", 2, "01 12 20 03 13 23"),
    "tetrahedron_20": ("tetrahedron", 3, _TETRAHEDRON_20),
    "hexahedron": ("hexahedron", 1, ""),
    "hexahedron_20": ("hexahedron", 2, _HEXAHEDRON_20),
    "hexahedron_27": ("hexahedron", 2, f"{_HEXAHEDRON_20} 07 16 05 27 02 46 06"),
    "wedge": ("prism", 1, ""),
    "pyramid": ("pyramid", 1, ""),
}
SHORT = {"tri": "triangle", "quad": "quadrilateral", "tet": "tetrahedron", "hex": "hexahedron"}

# In a mixed topology. The first three are followed by their number of nodes.
CODES = {
    1: "Polyvertex",
    2: "Polyline",
    3: "Polygon",
    4: "Triangle",
    5: "Quadrilateral",
    6: "Tetrahedron",
    7: "Pyramid",
    8: "Wedge",
    9: "Hexahedron",
    34: "Edge_3",
    35: "Quadrilateral_9",
    36: "Triangle_6",
    37: "Quadrilateral_8",
    38: "Tetrahedron_10",
    39: "Pyramid_13",
    40: "Wedge_15",
    41: "Wedge_18",
    48: "Hexahedron_20",
    49: "Hexahedron_24",
    50: "Hexahedron_27",
}


def xdmf_kind(name: str) -> Kind:
    shape, mark, size = name.lower().partition("_")
    if (key := SHORT.get(shape, shape) + mark + size) not in TYPES:
        raise InputError(
            f"it has cells of type {name}. Save it as an unstructured mesh of lines, triangles, "
            "quadrilaterals, tetrahedra or hexahedra, of order 1 or 2."
        )
    return _kind(*TYPES[key])


@functools.cache
def _kind(cell: str, degree: int, words: str) -> Kind:
    vertices = listed_vertices(cell)
    others = [vertices[list(map(int, word))].mean(axis=0) for word in words.split()]
    return Kind(cell, degree, np.array([*vertices, *others]))
