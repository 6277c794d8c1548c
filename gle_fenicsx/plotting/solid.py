"""What can be seen of a solid: its outline, its vortex lines and a cut through it."""

import numpy as np

from ..geometry.reference import facet_vertices, ring
from ..io.fields import to_vtk
from ..io.result import Result
from ..postprocessing.defects import FLOOR
from ..postprocessing.vortices import TETRAHEDRA_OF_A_CUBE, vortex_segments

SHARP = np.cos(np.radians(40))  # faces that meet at a larger angle make an edge
# With a tetrahedron's lower vertices first: for 1, 2 and 3 of them, the edges that a plane
# crosses, in order around the cut. A triangle repeats its last.
CROSSED = np.array(
    [
        [(0, 1), (0, 2), (0, 3), (0, 3)],
        [(0, 2), (0, 3), (1, 3), (1, 2)],
        [(0, 3), (1, 3), (2, 3), (2, 3)],
    ]
)


class Solid:
    def __init__(self, result: Result) -> None:
        self.points, cells = result.points.reshape(-1, 3), _basix_cells(result)
        faces = facet_vertices(result._cell)
        faces = faces[:, ring("quadrilateral")] if faces.shape[1] == 4 else faces
        # A sum of random numbers names a face, and is far quicker to sort than its vertices.
        tags = np.random.default_rng(0).integers(2**60, size=len(self.points))
        names = np.column_stack([tags[cells[:, face]].sum(axis=1) for face in faces])
        _, first, counts = np.unique(names, return_index=True, return_counts=True)
        owner, side = np.divmod(first[counts == 1], len(faces))
        self._cells, self._faces = cells, cells[owner[:, None], faces[side]]
        corners = self.points[self._faces]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        outwards = corners.mean(axis=1) - self.points[cells[owner]].mean(axis=1)
        lengths = np.copysign(np.linalg.norm(normals, axis=1), (normals * outwards).sum(axis=1))
        self._normals = normals / lengths[:, None]

    def outline(self, towards: np.ndarray) -> np.ndarray:
        """The sharp edges, and the contour for an eye in this direction: [segment, end, axis]."""
        edges = np.stack([self._faces, np.roll(self._faces, 1, axis=1)], axis=-1).reshape(-1, 2)
        edges.sort(axis=1)
        order = np.lexsort(edges.T)
        edges, normals = edges[order], self._normals[order // self._faces.shape[1]]
        shared = (edges[1:] == edges[:-1]).all(axis=1)
        is_sharp = (normals[1:] * normals[:-1]).sum(axis=1) < SHARP
        turns_away = np.diff(normals @ towards > 0)
        return self.points[edges[1:][shared & (is_sharp | turns_away)]]

    def vortex_lines(self, u: np.ndarray) -> np.ndarray:
        """[segment, end, axis]."""
        u, scale = u.ravel(), float(abs(u).max())
        on_wall = np.zeros(len(u), bool)
        on_wall[self._faces[(abs(u[self._faces]) <= FLOOR * scale).all(axis=1)]] = True
        return vortex_segments(self.points, self._cells, u, scale, on_wall)


def middle_plane(result: Result) -> tuple[int, float]:
    """Across the shortest side, or z: its axis and its level."""
    points = result.points.reshape(-1, 3)
    axis = int((np.ptp(points, axis=0) * [1.02, 1.01, 1]).argmin())
    heights = points[:, axis][result.cells]
    level = (heights.min() + heights.max()) / 2
    if not _is_crossed(heights, level).any():  # it would pass between two pieces
        centres = heights.mean(axis=1)
        level = centres[abs(centres - level).argmin()]
    return axis, float(level)


def cut(result: Result, axis: int, level: float) -> tuple[np.ndarray, np.ndarray]:
    """Quadrilaterals whose corners lie between two nodes, and the share of each: both are
    [quadrilateral, corner, node]."""
    heights = result.points[..., axis].ravel()
    cells = _basix_cells(result)[_is_crossed(heights[result.cells], level)]
    if result._cell == "hexahedron":
        cells = cells[:, TETRAHEDRA_OF_A_CUBE].reshape(-1, 4)
        cells = cells[_is_crossed(heights[cells], level)]
    cells = np.take_along_axis(cells, heights[cells].argsort(axis=1), axis=1)
    edges = CROSSED[(heights[cells] <= level).sum(axis=1) - 1]
    nodes = cells[np.arange(len(cells))[:, None, None], edges]
    gaps = abs(heights[nodes] - level)
    return nodes, gaps[..., ::-1] / gaps.sum(axis=-1, keepdims=True)


def _is_crossed(heights: np.ndarray, level: float) -> np.ndarray:
    return (heights.min(axis=1) <= level) & (level < heights.max(axis=1))


def _basix_cells(result: Result) -> np.ndarray:
    return result.cells[:, np.argsort(to_vtk(result._cell, result.cells.shape[1]))]
