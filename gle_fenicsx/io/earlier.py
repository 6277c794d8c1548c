"""An earlier result's last state, carried onto another mesh."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..geometry.reference import lagrange, sub_cells
from ..parallel import largest, together
from ..space.locating import locate
from ..space.mapping import CHUNK, CellMaps
from ..space.space import Space
from .checkpoint import newest_level
from .fields import to_vtk
from .folder import CHECKPOINT
from .result import Result, load


def carried(folder: Path, space: Space, warn: Callable[[str], None]) -> np.ndarray:
    """Its values at the space's nodes. Outside the earlier domain they are the nearest ones."""
    with together(space.comm):
        try:
            result = load(folder)
            t, stored = newest_level(folder / CHECKPOINT)
            values = stored[result._order] if t > result.times[-1] else result.frame(-1).ravel()
        except InputError as error:
            raise InputError(f"solution.start_from: {error}") from None
        if (dimension := result.points.shape[-1]) != space.points.shape[1]:
            raise InputError(
                f"solution.start_from: the points of {folder} have {dimension} coordinates, and "
                f"this domain's have {space.points.shape[1]}. Start from a run that has as many."
            )
        values, beyond = _at_points(result, values, space.points, space.ids)
    if (beyond := largest(space.comm, beyond)) > 0:
        warn(
            f"This domain reaches {beyond:.3g} beyond that of solution.start_from. There the "
            "initial state is continued from the nearest point."
        )
    return values


def _at_points(
    result: Result, values: np.ndarray, targets: np.ndarray, ids: np.ndarray
) -> tuple[np.ndarray, float]:
    points = result.points.reshape(len(values), -1)
    if len(ids) == 0 or (ids.max() < len(points) and np.array_equal(points[ids], targets)):
        return values[ids], 0.0
    element, pieces = (
        lagrange(result._cell, result._degree),
        sub_cells(result._cell, result._degree),
    )
    pieces = pieces[:, to_vtk(result._cell, pieces.shape[1])]
    places = np.unique(pieces, return_index=True)[1]
    cells = result.cells.reshape(-1, pieces.size)[:, places]

    low, high = targets.min(axis=0), targets.max(axis=0)
    gaps, size = np.empty(len(cells)), 0.0
    for start in range(0, len(cells), CHUNK):
        nodes = points[cells[start : start + CHUNK].T]
        first, last = nodes.min(axis=0), nodes.max(axis=0)
        gaps[start : start + CHUNK] = np.maximum(first - high, low - last).max(axis=1)
        size = max(size, (last - first).max())
    for near in (cells[gaps <= size], cells):
        found = locate(CellMaps(element, points, near), targets)
        if (beyond := found.distances.max()) <= size / 4:
            return found.values(element, near, values), 0.0
    return found.values(element, cells, values), beyond
