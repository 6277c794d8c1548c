"""Boxes. Nodes are numbered with x slowest, and each rank builds only its share."""

import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import dolfinx
import numpy as np

from ..errors import InputError
from ..model.domain import Domain
from ..model.functions import Function
from ..ordering import own_slice
from ..parallel import Comm
from .grid import Grid, distribute
from .reference import BOX_CELLS, children, lagrange


def box_grid(domain: Domain, grading: Sequence[Function], comm: Comm) -> Grid:
    box: Any = domain.box
    counts: Any = domain.cells
    cell = BOX_CELLS[len(box)]
    axes = tuple(_axis(*given) for given in zip_longest(box, counts, grading))
    shape = tuple(map(len, axes))
    degree = 1 if any(n % 2 for n in counts) else 2

    def build(as_patches: bool) -> dolfinx.mesh.Mesh:
        nodes = _own_indices(comm, shape)
        points = np.stack([axis[i] for axis, i in zip(axes, nodes)], axis=1)
        blocks = tuple(n // degree for n in counts)
        index = _own_indices(comm, blocks)
        steps = np.rint(degree * lagrange(cell, degree).points).astype(int)
        first = np.ravel_multi_index(tuple(degree * i for i in index), shape)
        cells = first[:, None] + np.ravel_multi_index(tuple(steps.T), shape)
        ranks = _ranks(index, blocks, comm.size)
        if as_patches or degree == 1:
            return distribute(comm, cell, degree, cells, points, ranks)
        cells = cells[:, children(cell)].reshape(-1, 2 ** len(box))
        return distribute(comm, cell, 1, cells, points, ranks.repeat(2 ** len(box)))

    return Grid(build(False), (lambda: build(True)) if degree == 2 else None, axes)


def _own_indices(comm: Comm, shape: tuple[int, ...]) -> tuple[np.ndarray, ...]:
    share = own_slice(comm, math.prod(shape))
    return np.unravel_index(np.arange(share.start, share.stop), shape)


def _ranks(index: tuple[np.ndarray, ...], shape: tuple[int, ...], size: int) -> np.ndarray:
    """Cut the box into bricks, always across its longest side."""
    parts = np.ones(len(shape), int)
    while size > 1:
        factor = next(k for k in range(2, size + 1) if size % k == 0)
        parts[np.argmax(shape / parts)] *= factor
        size //= factor
    bricks = tuple(i * p // n for i, p, n in zip(index, parts, shape))
    return np.ravel_multi_index(bricks, tuple(parts))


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
