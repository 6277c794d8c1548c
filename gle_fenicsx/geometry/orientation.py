"""Which side of each cell of a surface is its outside."""

import numpy as np
import scipy
import scipy.sparse

from ..parallel import Comm, on_root
from .grid import Grid
from .numbering import number_rows
from .reference import ring


def outward_signs(grid: Grid, comm: Comm) -> np.ndarray:
    """For each own cell, 1 if it runs anticlockwise as seen from outside, or else −1.

    The outside of an open surface is the one that it bulges to; of a flat one, that toward +z.
    """
    own, around, geometry = slice(len(grid.cell_ids)), ring(grid.cell), grid.mesh.geometry
    corners = geometry.x[geometry.dofmaps[0][own, around]]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, -1] - corners[:, 0])
    pieces = comm.gather(
        (grid.cell_ids, grid.corner_ids[own, around], corners.mean(axis=1), normals)
    )

    def by_id() -> np.ndarray:
        ids, *others = map(np.concatenate, zip(*pieces or ()))
        return _signs(*(array[np.argsort(ids)] for array in others))

    return on_root(comm, by_id)[grid.cell_ids]


def _signs(cells: np.ndarray, centres: np.ndarray, normals: np.ndarray) -> np.ndarray:
    count = len(cells)
    edges = np.stack([cells, np.roll(cells, -1, axis=1)], axis=-1).reshape(-1, 2)
    keys = number_rows(edges)
    order = np.argsort(keys, kind="stable")
    pairs = np.flatnonzero(np.diff(keys[order]) == 0)
    first, second = order[pairs], order[pairs + 1]
    # Join each side of a cell to the same side of its neighbours.
    turned = edges[first, 0] == edges[second, 0]
    a, b = first // cells.shape[1], second // cells.shape[1]
    links = (np.append(a, a + count), np.append(b + count * turned, b + count * ~turned))
    graph = scipy.sparse.coo_matrix((np.ones(2 * len(a)), links), (2 * count,) * 2)
    front, back = scipy.sparse.csgraph.connected_components(graph, directed=False)[1].reshape(
        2, count
    )
    signs, piece = np.where(front <= back, 1, -1), np.minimum(front, back)

    weights = np.bincount(piece).clip(1)
    middle = np.stack([np.bincount(piece, x) / weights for x in centres.T], axis=1)
    offsets = (
        centres - middle[piece] + 1e-7 * np.ptp(centres, axis=0).max() * np.array([1e-3, 0.03, 1])
    )
    bulge = np.bincount(piece, signs * (normals * offsets).sum(axis=1))
    return (signs * np.where(bulge < 0, -1, 1)[piece]).astype(np.int8)
