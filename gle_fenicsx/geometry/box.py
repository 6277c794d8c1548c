"""Boxes. Nodes are numbered with x slowest, and each rank builds only its share."""

import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.domain import Domain
from ..model.sampling import Function
from ..ordering import own_slice
from ..parallel import Comm
from .grid import Grid, distribute, input_ids
from .reference import BOX_CELLS, children, lattice


def box_grid(domain: Domain, grading: Sequence[Function], comm: Comm) -> Grid:
    box: Any = domain.box
    counts: Any = domain.cells
    cell = BOX_CELLS[len(box)]
    axes = tuple(_axis(*given) for given in zip_longest(box, counts, grading))
    shape = tuple(map(len, axes))
    points = np.stack([axis[i] for axis, i in zip(axes, _own_indices(comm, shape))], axis=1)

    side = 1 if any(n % 2 for n in counts) else 2  # of a patch
    blocks = tuple(n // side for n in counts)
    index = _own_indices(comm, blocks)
    steps = np.ravel_multi_index(tuple(lattice(cell, side).T), shape)
    steps = steps[children(cell)] if side == 2 else steps[None]
    first = np.ravel_multi_index(tuple(side * i for i in index), shape)
    cells = (first[:, None, None] + steps).reshape(-1, steps.shape[1])
    across = slab_axis(shape)
    ranks = (index[across] * comm.size // blocks[across]).repeat(len(steps))
    mesh = distribute(comm, cell, 1, cells, points, ranks)
    return Grid(mesh, *input_ids(mesh), has_patches=side == 2, axes=axes)


def slab_axis(shape: Sequence[int]) -> int:
    """The ranks share a box in slabs across its longest axis."""
    return int(np.argmax(shape))


def _own_indices(comm: Comm, shape: tuple[int, ...]) -> tuple[np.ndarray, ...]:
    share = own_slice(comm, math.prod(shape))
    return np.unravel_index(np.arange(share.start, share.stop), shape)


def _axis(ends: Sequence[float], cells: int, grading: Function | None) -> np.ndarray:
    p = np.linspace(0, 1, cells + 1)
    if grading is not None:
        edges = p if cells % 2 else p[::2]
        placed = grading(p=edges) + 0 * edges
        if not (
            np.allclose(placed[[0, -1]], [0, 1], rtol=0, atol=1e-9)
            and np.isreal(placed).all()
            and (np.diff(placed.real) > 0).all()
        ):
            raise InputError(
                'domain.grading must rise from 0 at p = 0 to 1 at p = 1, as "p**2" does. '
                f"This one goes from {placed[0]:.6g} to {placed[-1]:.6g}, or falls on the way."
            )
        p = np.interp(p, edges, placed.real)
    nodes = ends[0] + (ends[1] - ends[0]) * p
    nodes[[0, -1]] = ends
    if not np.diff(nodes).min() > 1e-13 * abs(nodes).max():
        raise InputError(
            "domain.box has cells too thin for floating point. "
            "Use a milder grading or fewer cells, or move the box toward the origin."
        )
    return nodes
