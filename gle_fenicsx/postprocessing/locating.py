"""Inverting the degree-1 map of a cell."""

import numpy as np

from ..geometry.reference import lagrange, tabulate


def basis_at_preimage(cell: str, corners: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """For each cell, its basis at the point that `corners` map nearest to the cell's target."""
    vertices = lagrange(cell, 1).points
    where = np.tile(vertices.mean(axis=0), (len(corners), 1))
    for _ in range(20):
        mapped = np.einsum("kcv,cvi->cik", tabulate(cell, 1, where), corners)
        newton = np.linalg.pinv(mapped[..., 1:]) @ (targets - mapped[..., 0])[..., None]
        previous, where = where, np.clip(where + newton[..., 0], 0, 1)
        if cell in ("triangle", "tetrahedron"):
            where /= np.maximum(where.sum(axis=1, keepdims=True), 1)
        if np.allclose(where, previous, rtol=0, atol=1e-12):
            break
    return tabulate(cell, 1, where)[0]
