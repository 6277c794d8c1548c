"""Finding the cell that holds a point, and the point's place in it."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..geometry.reference import is_simplex
from .basis import Element
from .mapping import CellMaps

CANDIDATES = (2, 16, 256)  # cells with the nearest centres, tried in turn
PAIRS = 2**22  # of a point and a node, at a time


@dataclass(frozen=True)
class Places:
    """For each point, the nearest place of the mesh."""

    cells: np.ndarray
    within: np.ndarray  # reference coordinates
    distances: np.ndarray  # infinite if there is no cell

    def values(self, element: Element, cell_nodes: np.ndarray, field: np.ndarray) -> np.ndarray:
        result = np.empty(len(self.cells), field.dtype)
        for part in _parts(len(result), element.dim):
            basis = element.tabulate(0, self.within[part])[0, ..., 0]
            result[part] = (basis * field[cell_nodes[self.cells[part]]]).sum(axis=1)
        return result


def locate(maps: CellMaps, targets: np.ndarray) -> Places:
    count, dimension = len(targets), maps.element.points.shape[1]
    found = Places(np.zeros(count, np.intp), np.zeros((count, dimension)), np.full(count, np.inf))
    if count == 0 or len(maps.nodes) == 0:
        return found
    low, high = (
        np.stack([extreme(x[maps.nodes.T], axis=0) for x in maps.points.T], axis=1)
        for extreme in (np.min, np.max)
    )
    sizes = (high - low).max(axis=1)
    bulge = 0.1 * sizes[:, None] * (maps.element.degree > 1)
    low, high = low - bulge, high + bulge
    tree = scipy.spatial.KDTree((low + high) / 2, balanced_tree=False, compact_nodes=False)
    # A few points can afford to look at every cell, however stretched or graded the mesh is.
    for number in (*CANDIDATES, len(low)):
        open_ = np.flatnonzero(found.distances > 1e-10 * sizes[found.cells])
        if number > CANDIDATES[-1] and len(open_) * number > 16 * PAIRS:
            break
        number = min(number, len(low))
        for part in _parts(len(open_), number):
            points = open_[part]
            cells = tree.query(targets[points], range(1, number + 1))[1]
            x = targets[points, None]
            gaps = np.linalg.norm(np.maximum(low[cells] - x, x - high[cells]).clip(0), axis=-1)
            rows, columns = np.nonzero(gaps < found.distances[points, None])
            _improve(found, maps, points[rows], cells[rows, columns], targets)
    return found


def _improve(
    found: Places, maps: CellMaps, points: np.ndarray, cells: np.ndarray, targets: np.ndarray
) -> None:
    for part in _parts(len(points), 4 * maps.element.dim):
        which, nodes = points[part], maps.points[maps.nodes[cells[part]]]
        within, distances = preimages(maps.element, nodes, targets[which])
        np.minimum.at(found.distances, which, distances)
        best = distances == found.distances[which]
        found.cells[which[best]], found.within[which[best]] = cells[part][best], within[best]


def preimages(
    element: Element, nodes: np.ndarray, targets: np.ndarray, start: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """For each cell, the place that its nodes map nearest to its target, and how near that is."""
    nodes, targets = nodes - nodes[:, :1], targets - nodes[:, 0]
    within = np.tile(element.points.mean(axis=0), (len(nodes), 1)) if start is None else start
    distances, moving = np.empty(len(nodes)), np.arange(len(nodes))
    for _ in range(20):
        mapped = element.tabulate(1, within[moving])[..., 0].swapaxes(0, 1) @ nodes[moving]
        gaps, slopes = targets[moving] - mapped[:, 0], mapped[:, 1:]
        distances[moving] = np.linalg.norm(gaps, axis=1)
        gram = slopes @ slopes.swapaxes(1, 2)
        gram += np.eye(gram.shape[1]) * (1e-13 * gram + 1e-290)  # a flat cell has an answer too
        new = np.clip(
            within[moving] + np.linalg.solve(gram, slopes @ gaps[..., None])[..., 0], 0, 1
        )
        if is_simplex(element.cell_type.name):
            new /= np.maximum(new.sum(axis=1, keepdims=True), 1)
        moved = abs(new - within[moving]).max(axis=1, initial=0) > 1e-12
        within[moving], moving = new, moving[moved]
        if len(moving) == 0:
            break
    return within, distances


def _parts(count: int, width: int) -> list[slice]:
    stride = max(1, PAIRS // 4 // width)
    return [slice(start, start + stride) for start in range(0, count, stride)]
