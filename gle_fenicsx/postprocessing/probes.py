"""Values of a field at given points, wherever the partition falls."""

from typing import Any

from mpi4py import MPI

import numpy as np

from ..errors import InputError
from ..parallel import reduced
from ..space.locating import Places, locate
from ..space.space import Space

NEAR_A_SURFACE = 0.1  # of its extent


class Probes:
    """A point that a mesh just misses counts as the nearest point of the mesh.

    `slack` says by how much, in cells.
    """

    def __init__(self, space: Space, points: Any, slack: float) -> None:
        self._space, comm, dimension = space, space.comm, space.points.shape[1]
        targets = np.array(points, float).reshape(len(points), -1 if len(points) else dimension)
        if targets.shape[1] != dimension or not np.isfinite(targets).all():
            raise InputError(f"Give probes as a list of points with {dimension} coordinates.")
        found = locate(space.maps, targets)
        is_nearest = found.distances == reduced(comm, found.distances, MPI.MIN)
        self._own = reduced(comm, np.where(is_nearest, comm.rank, comm.size), MPI.MIN) == comm.rank
        self._places = Places(*(a[self._own] for a in (found.cells, found.within, found.distances)))

        corners = space.points[space.cell_nodes[self._places.cells, : 2**space.dimension]]
        allowed = slack * np.ptp(corners, axis=1).max(axis=1)
        if space.is_embedded:
            allowed = np.maximum(allowed, NEAR_A_SURFACE * space.extent.max())
        outside = np.zeros(len(targets))
        outside[self._own] = self._places.distances > allowed
        for point in targets[reduced(comm, outside) > 0]:
            raise InputError(
                f"output.probes: the probe {point.tolist()} is outside the domain. Move it inside."
            )

    def __call__(self, values: np.ndarray) -> np.ndarray:
        space, found = self._space, np.zeros(len(self._own), complex)
        found[self._own] = self._places.values(space.element, space.cell_nodes, values)
        return reduced(space.comm, found) if len(found) else found
