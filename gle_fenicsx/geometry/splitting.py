"""Splitting cells into simplices, so that neighbours agree on their common faces."""

import functools

import numpy as np

from .reference import cell_vertices, entities, ring


def split(cell: str, ranks: np.ndarray) -> list[tuple[np.ndarray, tuple[int, ...]]]:
    """Each simplex that occurs: the cells that have it, and its vertices in them.

    A cell is the cones from its lowest vertex, by `ranks` [cell, vertex], over the facets that do
    not hold that vertex. Faces are cut in the same way, which depends on the face alone.
    """
    apexes = ranks.argmin(axis=1)
    simplices = []
    for apex in range(ranks.shape[1]):
        cells = np.flatnonzero(apexes == apex)
        for facet in entities(cell)[-2]:
            if apex in facet:
                continue
            if len(facet) < 4:
                simplices.append((cells, _upright(cell, (apex, *facet))))
                continue
            for which, triangle in split("quadrilateral", ranks[cells][:, facet]):
                base = (facet[k] for k in triangle)
                simplices.append((cells[which], _upright(cell, (apex, *base))))
    return [(cells, simplex) for cells, simplex in simplices if len(cells)]


def widest_first(corners: np.ndarray) -> np.ndarray:
    """Ranks that cut quadrilaterals [cell, vertex, coordinate] through their widest angles."""
    around = corners[:, ring("quadrilateral")]
    sides = np.roll(around, -1, axis=1) - around
    sides /= np.linalg.norm(sides, axis=-1, keepdims=True)
    cosines = -(sides * np.roll(sides, 1, axis=1)).sum(axis=-1)
    return (cosines + np.roll(cosines, 2, axis=1))[:, ring("quadrilateral")]


@functools.cache
def _upright(cell: str, simplex: tuple[int, ...]) -> tuple[int, ...]:
    """Ordered so that it has the orientation of the cell."""
    corners = cell_vertices(cell)[list(simplex)]
    is_upright = np.linalg.det(corners[1:] - corners[0]) > 0
    return simplex if is_upright else (simplex[1], simplex[0], *simplex[2:])
