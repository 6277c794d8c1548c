"""The lines u = 0 in 3D, as segments through small tetrahedra in which u is taken to be linear."""

import itertools

import numpy as np

from ..errors import InputError
from ..geometry.reference import facet_vertices, sub_cells
from ..parallel import largest, reduced
from ..space.space import Space
from .defects import FLOOR, NUDGE, may_wind

# Each walks along the three axes in another order.
TETRAHEDRA_OF_A_CUBE = np.cumsum(
    [(0, *steps) for steps in itertools.permutations((1, 2, 4))], axis=1
)


def vortex_length(space: Space, values: np.ndarray, is_fixed: np.ndarray) -> float:
    if space.dimension != 3:
        raise InputError("Vortex lines exist in 3D only. In 2D, use defects().")
    scale = largest(space.comm, abs(values))
    cells = space.cell_nodes[may_wind(values + NUDGE * scale, space.cell_nodes)]
    pieces = sub_cells(space.cell, space.degree)
    cells = cells[:, pieces].reshape(-1, pieces.shape[1])
    ends = vortex_segments(space.points, cells, values, scale, is_fixed)
    return reduced(space.comm, float(np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum()))


def vortex_segments(
    points: np.ndarray, cells: np.ndarray, values: np.ndarray, scale: float, on_wall: np.ndarray
) -> np.ndarray:
    """[segment, end, axis], in straight tetrahedra or hexahedra with Basix's order of vertices."""
    nudged = values / (scale or 1) + NUDGE
    cells = cells[may_wind(nudged, cells)]
    # Next to a wall that holds u at 0, and where it is 0 throughout, the phase means nothing.
    small = (abs(values) <= FLOOR * scale)[cells]
    cells = cells[~small.all(axis=1) & ~(small & on_wall[cells]).any(axis=1)]
    if cells.shape[1] == 8:
        cells = cells[:, TETRAHEDRA_OF_A_CUBE].reshape(-1, 4)
    faces = cells[:, facet_vertices("tetrahedron")]
    u = nudged[faces]
    # A zero's barycentric coordinates are the areas that it spans with the opposite edges.
    areas = (np.roll(u, 1, axis=2).conj() * np.roll(u, 2, axis=2)).imag
    is_pierced = (areas > 0).all(axis=2) | (areas < 0).all(axis=2)
    kept = is_pierced & (is_pierced.sum(axis=1) == 2)[:, None]
    shares = areas[kept] / areas[kept].sum(axis=1, keepdims=True)
    return np.einsum("fv,fvi->fi", shares, points[faces[kept]]).reshape(-1, 2, 3)
