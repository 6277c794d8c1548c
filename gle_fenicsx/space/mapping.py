"""Where the points of a rule lie in the cells, and how the cells stretch them."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.sampling import AXES
from .basis import Basis, Element, Rule

CHUNK = 16384  # points at a time: every temporary stays in the processor's cache
FEWEST_CELLS = 16


@dataclass(frozen=True)
class Samples:
    """The geometry of some cells. Arrays end in [point, cell], unless they say otherwise."""

    cells: slice | np.ndarray
    rule: Rule
    _basis: Basis
    _nodes: np.ndarray  # [axis, node, cell]

    @cached_property
    def points(self) -> np.ndarray:
        """[point, cell, axis]."""
        return np.moveaxis(np.array([self._basis.values(x) for x in self._nodes]), 0, -1)

    @cached_property
    def jacobian(self) -> np.ndarray:
        """[reference axis, axis, …]. Offsets from a corner keep digits far from the origin."""
        return np.array([self._basis.slopes(x - x[0]) for x in self._nodes]).swapaxes(0, 1)

    @cached_property
    def _inverted(self) -> tuple[np.ndarray, np.ndarray]:
        jacobian = self.jacobian
        if jacobian.shape[0] == jacobian.shape[1]:
            cofactors, determinant = _cofactors(jacobian)
            return cofactors / determinant, abs(determinant)
        cofactors, determinant = _cofactors(np.einsum("ai...,bi...->ab...", jacobian, jacobian))
        dual = np.einsum("ab...,bi...->ai...", cofactors / determinant, jacobian)
        return dual, np.sqrt(determinant)

    @property
    def dual(self) -> np.ndarray:
        """[reference axis, axis, …]: the gradient of each reference coordinate."""
        return self._inverted[0]

    @property
    def weights(self) -> np.ndarray:
        return self._inverted[1] * self.rule.weights[:, None]

    def gradient(self, slopes: list[np.ndarray]) -> np.ndarray:
        """[axis, …], from the derivatives along the reference axes."""
        return functools.reduce(np.add, map(np.multiply, self.dual, slopes))

    def pulled_back(self, vector: np.ndarray) -> np.ndarray:
        """The transpose of `gradient`."""
        return (self.dual * vector).sum(axis=1)

    def tangents(self) -> dict[str, np.ndarray]:
        """The variables of `Tangents.of_mesh`, on a curve or surface."""
        if len(self.jacobian) == len(self._nodes):
            return {}
        projection = np.einsum("ai...,aj...->ij...", self.jacobian, self.dual)
        return {
            f"tangent_{i}{j}": entry
            for i, row in zip(AXES, projection)
            for j, entry in zip(AXES, row)
        }


def _cofactors(a: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if len(a) == 1:
        cofactors = np.ones_like(a)
    elif len(a) == 2:
        cofactors = np.array([[a[1, 1], -a[1, 0]], [-a[0, 1], a[0, 0]]])
    else:
        cofactors = np.array([np.cross(a[k - 2], a[k - 1], axis=0) for k in range(3)])
    return cofactors, (a[0] * cofactors[0]).sum(axis=0)


@dataclass(frozen=True)
class CellMaps:
    """Each cell is the image of the reference cell under the element's interpolant of its nodes."""

    element: Element
    points: np.ndarray
    nodes: np.ndarray  # [cell, node], into the points

    def samples(self, rule: Rule, cells: np.ndarray | None = None) -> Iterator[Samples]:
        """Of all cells, or of the given ones, a few at a time."""
        basis, stride = Basis(self.element, rule), max(CHUNK // len(rule.points), FEWEST_CELLS)
        for start in range(0, len(self.nodes if cells is None else cells), stride):
            some = slice(start, start + stride) if cells is None else cells[start : start + stride]
            rows = basis.rows(self.nodes[some])
            yield Samples(some, rule, basis, np.array([x[rows] for x in self.points.T]))
