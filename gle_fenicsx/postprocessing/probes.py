"""Values of a field at given points, wherever the partition falls."""

from typing import Any

import numpy as np
from dolfinx import geometry

from ..errors import InputError
from ..space.space import Space
from .locating import basis_at_preimage


class Probes:
    """A point that a mesh's straight edges just miss counts as the nearest point of the mesh."""

    def __init__(self, space: Space, points: Any, refine: int) -> None:
        self._comm = space.comm
        targets = np.array(points, float).reshape(
            len(points), -1 if len(points) else space.dimension
        )
        if targets.shape[1] != space.dimension or not np.isfinite(targets).all():
            raise InputError(f"Give probes as a list of points with {space.dimension} coordinates.")
        cells, distances = _nearest_cells(space, targets)
        owners = np.argmin(space.comm.allgather(distances), axis=0)
        self._own = owners == space.comm.rank
        self._nodes = space.cell_nodes[cells[self._own]]
        corners = space.points[self._nodes]
        self._basis = basis_at_preimage(space.cell, corners, targets[self._own])

        slack = 1e-6 if space.grid.axes else 0.1 * 2**refine
        outside = np.zeros(len(targets))
        outside[self._own] = distances[self._own] > slack * np.ptp(corners, axis=1).max(axis=1)
        for point in targets[space.comm.allreduce(outside) > 0]:
            raise InputError(
                f"output.probes: the probe {point.tolist()} is outside the domain. Move it inside."
            )

    def __call__(self, values: np.ndarray) -> np.ndarray:
        found = np.zeros(len(self._own), complex)
        found[self._own] = (values[self._nodes] * self._basis).sum(axis=1)
        return self._comm.allreduce(found) if len(found) else found


def _nearest_cells(space: Space, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    cells, distances = np.zeros(len(targets), int), np.full(len(targets), np.inf)
    if len(targets) == 0 or len(space.cell_nodes) == 0:
        return cells, distances
    corners = space.points[space.cell_nodes.T]
    low, high = corners.min(axis=0), corners.max(axis=0)
    size = (high - low).max(axis=1)
    padding = ((0, 0), (0, 3 - space.dimension))
    for k, target in enumerate(targets):
        gaps = np.maximum(np.maximum(low - target, target - high), 0).max(axis=1)
        near = np.flatnonzero(gaps <= gaps.min() + (0 if space.grid.axes else size))
        repeated = np.pad(np.tile(target, (len(near), 1)), padding)
        squares = geometry.squared_distance(
            space.mesh, space.dimension, near.astype(np.int32), repeated
        )
        cells[k], distances[k] = near[squares.argmin()], np.sqrt(squares.min())
    return cells, distances
