"""Phase singularities in 2D: the cells around which the phase winds."""

import math

from mpi4py import MPI

import numpy as np
import scipy

from ..errors import InputError
from ..geometry.orientation import outward_signs
from ..geometry.reference import lagrange, ring, sub_cells, tabulate
from ..parallel import largest, reduced
from ..space.locating import preimages
from ..space.space import Space, as_pairs

# Adding this share of the largest modulus moves a zero off any node, edge or seam, into one cell.
NUDGE = 1e-9 * np.exp(0.7j)
FLOOR = 1e-6  # of the largest modulus: below it the phase is the solver's noise
FAINT, FAINT_AREA = 1e-2, 0.05  # of the largest modulus, and of the domain
MOST_BINS = 48  # along an axis, to measure that area


def may_wind(values: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Whether both parts change sign in each cell."""
    signs = ((values.real > 0) + np.uint8(2) * (values.imag > 0))[cells.T]
    return np.bitwise_or.reduce(signs ^ signs[0]) == 3


class Defects:
    def __init__(self, space: Space, is_fixed: np.ndarray) -> None:
        if space.dimension != 2:
            raise InputError("Defects are points in 2D only. Use a plane domain or a surface.")
        self._space, self._is_fixed = space, is_fixed
        self._sides = outward_signs(space.grid, space.comm) if space.is_embedded else None

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """A row of coordinates and then the charge for each defect, the same on every rank."""
        space = self._space
        scale = largest(space.comm, abs(values))
        nudged, small = values + NUDGE * scale, abs(values) <= FLOOR * scale + 1e-250
        mixed = may_wind(nudged, space.cell_nodes)
        pieces = sub_cells(space.cell, space.degree)
        nodes = space.cell_nodes[mixed][:, pieces].reshape(-1, pieces.shape[1])
        phases = np.angle(nudged[nodes[:, ring(space.cell)]])
        winding = -np.rint((np.roll(phases, -1, axis=1) - phases) / (2 * np.pi)).sum(axis=1)
        zero_wall = small & self._is_fixed
        kept = (winding != 0) & ~small[nodes].all(axis=1) & ~zero_wall[nodes].any(axis=1)

        nodes, corners = nodes[kept], space.points[nodes[kept]]
        cells, piece = np.divmod(np.flatnonzero(kept), len(pieces))
        whole = space.cell_nodes[mixed][cells]
        places = self._zeros(whole, pieces[piece], nudged[whole] / max(scale, 1e-300))
        if self._sides is None:
            sides = np.sign(np.linalg.det(corners[:, 1:3] - corners[:, :1]))
        else:
            sides = self._sides[mixed][cells]
        rows = np.concatenate(
            space.comm.allgather(np.column_stack([places, winding[kept] * sides]))
        )
        if len(rows):
            rows = rows[~self._in_faint_expanse(rows[:, :-1], abs(values) >= FAINT * scale)]
        return rows[np.lexsort(rows.round(6).T[::-1])]

    def _zeros(self, cells: np.ndarray, pieces: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Where u vanishes in these cells, searched from a piece of each."""
        space, origins = self._space, np.zeros((len(cells), 2))
        pairs = as_pairs(values).reshape(*values.shape, 2)
        corners = np.take_along_axis(pairs, pieces[..., None], axis=1)
        basis = tabulate(space.cell, 1, preimages(lagrange(space.cell, 1), corners, origins)[0])[0]
        rough = np.einsum("cv,cvi->ci", basis, space.element.points[pieces])
        fine = preimages(space.element, pairs, origins, rough.copy())[0]
        within = np.where(abs(fine - rough).max(axis=1)[:, None] < 1 / space.degree, fine, rough)
        basis = tabulate(space.cell, space.degree, within)[0]
        return np.einsum("cv,cvi->ci", basis, space.points[cells])

    def _in_faint_expanse(self, places: np.ndarray, is_strong: np.ndarray) -> np.ndarray:
        """A zero is no defect where the field is faint far and wide, as in a pulse's tail."""
        space, comm = self._space, self._space.comm
        low = np.array([-largest(comm, -x) for x in space.points.T])
        shape = (min(MOST_BINS, math.isqrt(space.size) // 3 + 1),) * len(low)

        def bins(points: np.ndarray) -> tuple[np.ndarray, ...]:
            shares = (points - low) / space.extent.clip(1e-300) + 1e-7  # nodes may lie on edges
            return tuple((shares * shape).astype(int).clip(0, shape[0] - 1).T)

        kinds = np.zeros(shape, np.int8)  # empty, faint or strong
        kinds[bins(space.points)] = 1
        kinds[bins(space.points[is_strong])] = 2
        kinds = reduced(comm, kinds, MPI.MAX)
        labels = scipy.ndimage.label(kinds == 1, np.ones((3,) * len(low)))[0]
        sizes = np.bincount(labels.ravel()) * (np.arange(labels.max() + 1) > 0)
        return sizes[labels[bins(places)]] > FAINT_AREA * np.count_nonzero(kinds)
