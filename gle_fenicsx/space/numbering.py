"""Ids for the nodes of any degree, which no partition changes."""

import numpy as np

from ..geometry.grid import Grid
from ..geometry.reference import lagrange, lattice, tabulate
from ..ordering import ranked
from ..parallel import Comm


def node_ids(grid: Grid, degree: int, cell_nodes: np.ndarray, count: int, comm: Comm) -> np.ndarray:
    """On a box they follow the lattice, with x slowest. On a mesh the vertices come first."""
    ids = np.empty(count, np.int64)
    if grid.axes:
        shape = tuple(degree * (n - 1) + 1 for n in grid.shape)
        origins = np.unravel_index(grid.corner_ids[:, 0], grid.shape)
        first = degree * np.ravel_multi_index(origins, shape)
        steps = np.ravel_multi_index(tuple(lattice(grid.cell, degree).T), shape)
        ids[cell_nodes] = first[:, None] + steps
        return ids

    corners = grid.corner_ids.shape[1]
    ids[cell_nodes[:, :corners]] = grid.corner_ids
    others, first = np.unique(cell_nodes[:, corners:], return_index=True)
    cells, places = np.divmod(first, max(cell_nodes.shape[1] - corners, 1))
    # Every cell that has a node sees it as the same mixture of the same vertices.
    mixtures = tabulate(grid.cell, 1, lagrange(grid.cell, degree).points)[0]
    shares = np.rint(mixtures * 2**24).astype(np.uint64)[corners + places]
    parents = grid.corner_ids[cells]
    lowest = np.where(shares > 0, parents, np.iinfo(np.int32).max).min(axis=1)
    signature = (_scrambled(parents) * shares).sum(axis=1)
    vertices = grid.mesh.topology.index_map(0).size_global
    ids[others] = vertices + ranked(comm, lowest, signature)
    return ids


def _scrambled(ids: np.ndarray) -> np.ndarray:
    """The SplitMix64 hash."""
    z = ids.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        z = (z ^ (z >> np.uint64(shift))) * np.uint64(factor)
    return z ^ (z >> np.uint64(31))
