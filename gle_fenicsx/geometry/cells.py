"""Whole unstructured meshes on one rank: checking them, and refining them uniformly."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .reference import children, lagrange, ring, tabulate


@dataclass(frozen=True)
class CellList:
    cell: str
    points: np.ndarray
    cells: np.ndarray  # vertices in Basix's order

    def fault(self) -> str | None:
        """Why this plane mesh is unusable, if it is."""
        around = self.cells[:, ring(self.cell)]
        sides = self.points[np.roll(around, -1, axis=1)] - self.points[around]
        direction = sides[..., 0] + 1j * sides[..., 1]
        turns = np.sign((direction.conj() * np.roll(direction, -1, axis=1)).imag)
        if not (convex := abs(turns.sum(axis=1)) == around.shape[1]).all():
            x, y = self.points[around[convex.argmin()]].mean(axis=0)
            return f"the cell at ({x:.6g}, {y:.6g}) is flat, twisted or not convex"
        edges = np.stack([around, np.roll(around, -1, axis=1)], axis=-1)
        if np.bincount(_number_rows(edges.reshape(-1, 2))).max() > 2:
            return "more than two cells share an edge"
        return None

    def refined(self) -> tuple[CellList, np.ndarray]:
        """The next level, and this level's cells as its patches. Old nodes keep their numbers."""
        element = lagrange(self.cell, 2)
        shares = tabulate(self.cell, 1, element.points)[0]  # of each vertex in each new node
        parents = [np.flatnonzero(row > 1e-9) for row in shares]
        patches = np.empty((len(self.cells), len(parents)), np.int64)
        patches[:, : self.cells.shape[1]] = self.cells
        count = len(self.points)
        for size in sorted({len(vertices) for vertices in parents} - {1}):
            nodes = [k for k, vertices in enumerate(parents) if len(vertices) == size]
            numbers = _number_rows(self.cells[:, [parents[k] for k in nodes]].reshape(-1, size))
            patches[:, nodes] = count + numbers.reshape(len(self.cells), -1)
            count += numbers.max() + 1
        points = np.empty((count, self.points.shape[1]))
        points[patches] = shares @ self.points[self.cells]
        points[: len(self.points)] = self.points
        cells = patches[:, children(self.cell)].reshape(-1, self.cells.shape[1])
        return CellList(self.cell, points, cells), patches


def from_used_points(cell: str, points: np.ndarray, cells: np.ndarray) -> CellList:
    """Drop points that no cell uses, and cells that are listed twice."""
    first = np.unique(_number_rows(cells), return_index=True)[1]
    used, renumbered = np.unique(cells[np.sort(first)], return_inverse=True)
    return CellList(cell, points[used], renumbered.reshape(-1, cells.shape[1]))


def _number_rows(rows: np.ndarray) -> np.ndarray:
    """Consecutive numbers, equal for rows that hold the same vertices."""
    rows = np.sort(rows, axis=1)
    order = np.lexsort(rows.T)
    numbers = np.zeros(len(rows), np.int64)
    numbers[order[1:]] = np.cumsum((np.diff(rows[order], axis=0) != 0).any(axis=1))
    return numbers
