"""Phase singularities in 2D: the cells around which the phase winds."""

import numpy as np

from ..errors import InputError
from ..geometry.reference import lagrange, ring, sub_cells, tabulate
from ..parallel import largest
from ..space.locating import preimages
from ..space.space import Space, as_pairs

# Adding this share of the largest modulus moves a zero off any node, edge or seam, into one cell.
NUDGE = 1e-9 * np.exp(0.7j)
FLOOR = 1e-6  # of the largest modulus: below it the phase is the solver's noise


class Defects:
    def __init__(self, space: Space, is_fixed: np.ndarray, area: float) -> None:
        if space.dimension != 2:
            raise InputError("Defects are points in 2D only. Use a rectangle or a plane mesh.")
        self._space, self._is_fixed = space, is_fixed

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """A row (x, y, charge) for each defect, the same on every rank."""
        space = self._space
        scale = largest(space.comm, abs(values))
        nudged, small = values + NUDGE * scale, abs(values) <= FLOOR * scale
        # The phase can wind only where both parts change sign.
        signs = (nudged.real > 0) + np.uint8(2) * (nudged.imag > 0)
        by_cell = signs[space.cell_nodes.T]
        mixed = np.bitwise_or.reduce(by_cell ^ by_cell[0]) == 3
        pieces = sub_cells(space.cell, space.degree)
        nodes = space.cell_nodes[mixed][:, pieces].reshape(-1, pieces.shape[1])
        phases = np.angle(nudged[nodes[:, ring(space.cell)]])
        winding = -np.rint((np.roll(phases, -1, axis=1) - phases) / (2 * np.pi)).sum(axis=1)
        zero_wall = small & self._is_fixed
        kept = (winding != 0) & ~small[nodes].all(axis=1) & ~zero_wall[nodes].any(axis=1)

        nodes, corners = nodes[kept], space.points[nodes[kept]]
        pairs = as_pairs(nudged[nodes] / max(scale, 1e-300)).reshape(*nodes.shape, 2)
        within = preimages(lagrange(space.cell, 1), pairs, np.zeros((len(nodes), 2)))[0]
        places = np.einsum("cv,cvi->ci", tabulate(space.cell, 1, within)[0], corners)
        charges = winding[kept] * np.sign(np.linalg.det(corners[:, 1:3] - corners[:, :1]))
        rows = np.concatenate(space.comm.allgather(np.column_stack([places, charges])))
        return rows[np.lexsort(rows.round(6).T[::-1])]
