"""Whole unstructured meshes on one rank, and their uniform refinement."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from .numbering import distinct_rows, number_rows
from .reference import (
    cell_dimension,
    children,
    facet_children,
    facet_vertices,
    lagrange,
    nodes_within,
    tabulate,
)


@dataclass(frozen=True)
class CellList:
    cell: str
    points: np.ndarray  # the vertices only
    cells: np.ndarray  # vertices in Basix's order
    curved: np.ndarray | None = None  # [cell, node, coordinate] at the Lagrange element's points
    parts: Mapping[str, np.ndarray] = field(default_factory=dict)  # each one's [facet, vertex]

    @property
    def degree(self) -> int:
        """Of the geometry."""
        if self.curved is None:
            return 1
        count = self.curved.shape[1]
        return next(p for p in itertools.count(1) if lagrange(self.cell, p).dim >= count)

    @property
    def is_embedded(self) -> bool:
        """Whether it is a curve or a surface in a space of more dimensions."""
        return cell_dimension(self.cell) < self.points.shape[1]

    def nodes(self, which: np.ndarray | slice) -> np.ndarray:
        """What the Lagrange basis of `degree` interpolates to map these cells."""
        return self.points[self.cells[which]] if self.curved is None else self.curved[which]

    def facets(self) -> np.ndarray:
        """The vertices of every cell's facets: shape (cells, facets, vertices)."""
        return self.cells[:, facet_vertices(self.cell)]

    def find_facets(self, facets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each facet, a cell that has it and its number there. The cell is -1 if none has."""
        local = facet_vertices(self.cell)
        marked = np.zeros(len(self.points), bool)
        marked[facets] = True
        cells, numbers = np.nonzero(marked[self.cells][:, local].all(axis=2))
        keys = number_rows(np.concatenate([self.cells[cells[:, None], local[numbers]], facets]))
        found = np.full((2, len(keys)), -1)
        found[:, keys[: len(cells)]] = cells, numbers
        cells, numbers = found[:, keys[len(cells) :]]
        return cells, numbers

    def refined(self) -> CellList:
        """The next level. Old vertices keep their numbers, and a cell's children are neighbours."""
        patches = self._patches()
        degree, halves = self.degree, lagrange(self.cell, 2).points
        points = np.empty((max(patches.max() + 1, len(self.points)), self.points.shape[1]))
        points[patches] = tabulate(self.cell, degree, halves)[0] @ self.nodes(slice(None))
        points[: len(self.points)] = self.points
        cells = patches[:, children(self.cell)].reshape(-1, self.cells.shape[1])
        curved = None
        if self.curved is not None:
            nodes = np.concatenate(nodes_within(self.cell, degree, halves[children(self.cell)]))
            curved = tabulate(self.cell, degree, nodes)[0] @ self.curved
            curved = curved.reshape(len(cells), *self.curved.shape[1:])
            curved[:, : cells.shape[1]] = points[cells]

        def split(facets: np.ndarray) -> np.ndarray:
            owners, numbers = self.find_facets(facets)
            pieces = patches[owners[:, None, None], facet_children(self.cell)[numbers]]
            return pieces.reshape(-1, facets.shape[1])

        return CellList(self.cell, points, cells, curved, _for_each_part(split, self.parts))

    def _patches(self) -> np.ndarray:
        """The numbers that the next level gives to each cell's nodes of degree 2."""
        shares = tabulate(self.cell, 1, lagrange(self.cell, 2).points)[0]
        parents = [np.flatnonzero(row > 1e-9) for row in shares]
        patches = np.empty((len(self.cells), len(parents)), np.int64)
        patches[:, : self.cells.shape[1]] = self.cells
        count = len(self.points)
        for size in sorted({len(vertices) for vertices in parents} - {1}):
            nodes = [k for k, vertices in enumerate(parents) if len(vertices) == size]
            numbers = number_rows(self.cells[:, [parents[k] for k in nodes]].reshape(-1, size))
            patches[:, nodes] = count + numbers.reshape(len(self.cells), -1)
            count += numbers.max() + 1
        return patches


def from_used_points(cell: str, points: np.ndarray, cells: np.ndarray) -> CellList:
    """Drop points that no cell uses, and cells that are listed twice."""
    used, renumbered = np.unique(cells[distinct_rows(cells)], return_inverse=True)
    return CellList(cell, points[used], renumbered.reshape(-1, cells.shape[1]))


def _for_each_part(
    change: Callable[[np.ndarray], np.ndarray], parts: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """A group's number and its name go on sharing one array."""
    distinct = {id(facets): facets for facets in parts.values()}
    changed = {key: change(facets) for key, facets in distinct.items()}
    return {name: changed[id(facets)] for name, facets in parts.items()}
