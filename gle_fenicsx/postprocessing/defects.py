"""Phase singularities in 2D: the cells around which the phase winds."""

import numpy as np

from ..errors import InputError
from ..geometry.reference import ring
from ..space.space import as_pairs
from ..space.system import System
from .locating import basis_at_preimage

# Adding this share of the largest modulus moves a zero off any node, edge or seam, into one cell.
NUDGE = 1e-9 * np.exp(0.7j)
FLOOR = 1e-6  # of the largest modulus: below it the phase is the solver's noise


def find_defects(system: System, values: np.ndarray) -> np.ndarray:
    """A row (x, y, charge) for each defect, the same on every rank."""
    space = system.space
    if space.dimension != 2:
        raise InputError("Defects are points in 2D only. Use a rectangle or a plane mesh.")
    scale = system.largest_modulus(values)
    nudged, small = values + NUDGE * scale, abs(values) <= FLOOR * scale
    around = space.cell_nodes[:, ring(space.cell)]
    phases = np.angle(nudged)[around]
    winding = -np.rint((np.roll(phases, -1, axis=1) - phases) / (2 * np.pi)).sum(axis=1)
    zero_wall = small & (system.unknowns.numbers < 0)
    cells = np.flatnonzero(winding)
    cells = cells[~small[around[cells]].all(axis=1) & ~zero_wall[around[cells]].any(axis=1)]

    nodes = space.cell_nodes[cells]
    corners = space.points[nodes]
    pairs = as_pairs(nudged[nodes]).reshape(corners.shape)
    basis = basis_at_preimage(space.cell, pairs, np.zeros((len(cells), 2)))
    sides = corners[:, 1:3] - corners[:, :1]
    charges = winding[cells] * np.sign(np.linalg.det(sides))
    rows = np.column_stack([np.einsum("cv,cvi->ci", basis, corners), charges])
    rows = np.concatenate(space.comm.allgather(rows))
    return rows[np.lexsort(rows.round(6).T[::-1])]
