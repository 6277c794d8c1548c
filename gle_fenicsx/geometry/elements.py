"""Elements as files list them: where their nodes lie, and the map through those nodes."""

from dataclasses import dataclass, field

import numpy as np

from .reference import SIMPLICES, cell_dimension, cell_vertices, entities, tabulate

NO_GROUP = np.iinfo(np.int64).min

# Files list the vertices around each quadrilateral. Each permutation is its own inverse.
_BASIX_ORDER = {
    "quadrilateral": [0, 1, 3, 2],
    "hexahedron": [0, 1, 3, 2, 4, 5, 7, 6],
    "pyramid": [0, 1, 3, 2, 4],
}


@dataclass(frozen=True, eq=False)
class Kind:
    cell: str  # Basix's name, which may also be "point", "prism" or "pyramid"
    degree: int
    layout: np.ndarray  # the nodes in Basix's reference cell, the vertices first

    @property
    def size(self) -> int:
        return len(self.layout)

    @property
    def dimension(self) -> int:
        return cell_dimension(self.cell)

    def weights(self, points: np.ndarray) -> np.ndarray:
        """Each node's share in the image of each reference point."""
        return np.linalg.solve(self._basis(self.layout).T, self._basis(points).T).T

    def _basis(self, points: np.ndarray) -> np.ndarray:
        complete = tabulate(self.cell, self.degree, points)[0]
        if complete.shape[1] == self.size:
            return complete
        # An incomplete element has nodes on its edges only, and blends those curves.
        hats, vertices = tabulate(self.cell, 1, points)[0].T, cell_vertices(self.cell)
        functions = list(hats)
        for a, b in entities(self.cell)[1]:
            if self.cell in SIMPLICES.values():
                bubble, along = hats[a] * hats[b], hats[b] - hats[a]
            else:
                fraction = (points - vertices[a]) @ (vertices[b] - vertices[a])
                bubble, along = hats[a] * fraction, 2 * fraction - 1
            functions += [bubble * along**power for power in range(self.degree - 1)]
        return np.transpose(functions)


@dataclass(frozen=True)
class Elements:
    kind: Kind
    nodes: np.ndarray  # [element, node]
    groups: np.ndarray  # [element, any number]: the groups that each is in, or NO_GROUP

    def vertices(self) -> np.ndarray:
        return self.nodes[:, basix_order(self.kind.cell)]


@dataclass(frozen=True)
class Listing:
    """What a mesh file holds."""

    points: np.ndarray
    elements: list[Elements]
    names: dict[tuple[int, int], str] = field(default_factory=dict)  # by dimension and group


def basix_order(cell: str) -> list[int]:
    return _BASIX_ORDER.get(cell, list(range(len(entities(cell)[0]))))


def listed_vertices(cell: str) -> np.ndarray:
    """The reference cell's vertices in the order of Gmsh and XDMF."""
    return np.zeros((1, 0)) if cell == "point" else cell_vertices(cell)[basix_order(cell)]


def rows_at(numbers: np.ndarray, starts: np.ndarray, width: int) -> np.ndarray:
    return np.lib.stride_tricks.sliding_window_view(numbers, width)[starts].astype(np.int64)


def whole(numbers: np.ndarray) -> np.ndarray:
    integers = numbers.astype(np.int64)
    if (integers != numbers).any():
        raise ValueError("it has a fraction where a whole number belongs")
    return integers
