"""Integrals of errors, on a finer rule than the scheme's, a few cells at a time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import dolfinx
import numpy as np
import ufl

from ..model.expression import squared_modulus
from ..model.functions import CHUNK, Function
from ..parallel import Comm, together
from ..space.jit import compile_expression

ERROR_DEGREE = 5  # three Gauss points an axis


@dataclass(frozen=True)
class Samples:
    """The geometry of some cells: a row for each cell, a column for each point."""

    cells: slice
    points: np.ndarray
    weights: np.ndarray
    inverse_jacobian: np.ndarray  # [reference axis, physical axis, cell, point]


class Rule:
    def __init__(
        self, mesh: dolfinx.mesh.Mesh, comm: Comm, points: np.ndarray, weights: np.ndarray
    ) -> None:
        self._mesh, self._comm, self._weights = mesh, comm, weights
        self._dimension = d = mesh.topology.dim
        inverse = ufl.JacobianInverse(mesh)
        parts = [abs(ufl.JacobianDeterminant(mesh)), *ufl.SpatialCoordinate(mesh)]
        parts += [inverse[k, i] for k in range(d) for i in range(d)]
        self._geometry = compile_expression(ufl.as_vector(parts), points, comm)

    def samples(self) -> Iterator[Samples]:
        d, stride = self._dimension, CHUNK // len(self._weights)
        count = self._mesh.topology.index_map(d).size_local
        for start in range(0, count, stride):
            cells = slice(start, min(start + stride, count))
            table = self._geometry.eval(self._mesh, np.arange(cells.start, cells.stop))
            inverse = np.moveaxis(table[..., 1 + d :], -1, 0).reshape(d, d, *table.shape[:2])
            yield Samples(cells, table[..., 1 : 1 + d], table[..., 0] * self._weights, inverse)

    def squares(
        self,
        reference: Callable[[slice], np.ndarray],
        exact: Function | None = None,
        t: float = 0.0,
        groups: int = 1,
    ) -> np.ndarray:
        """∫|e|² and ∫|∇e|² on each of a cell's `groups` of points: shape (2, cells, groups).

        e is a function, given by its values and reference derivatives, less `exact`.
        """
        found = [np.empty((2, 0, groups))]
        with together(self._comm):
            for at in self.samples():
                e = reference(at.cells)
                e[1:] = sum(row * part for row, part in zip(at.inverse_jacobian, e[1:]))
                if exact is not None:
                    e -= exact.with_gradient(at.points, t)
                weighted = squared_modulus(e) * at.weights
                sums = weighted.reshape(*e.shape[:2], groups, -1).sum(axis=-1)
                found.append(np.stack([sums[0], sums[1:].sum(axis=0)]))
        return np.concatenate(found, axis=1)

    def norms(self, squares: np.ndarray) -> tuple[float, float]:
        """The L² norm and the full H¹ norm."""
        values, gradients = self._comm.allreduce(squares.sum(axis=(1, 2)))
        return math.sqrt(values), math.sqrt(values + gradients)


def interpolant(table: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """Values and reference derivatives, from a tabulated basis and each cell's coefficients."""
    return coefficients @ table.transpose(0, 2, 1).astype(complex)
