"""One parallel map from the unknowns to the nodes, for Dirichlet and periodic sides alike."""

import math
from collections.abc import Mapping

import numpy as np
import scipy.sparse
from petsc4py import PETSc

from ..errors import InputError
from ..geometry.box import slab_axis
from ..ordering import own_slice
from ..parallel import Comm, offset
from .space import Space


def complex_vector(count: int, comm: Comm | PETSc.Comm) -> PETSc.Vec:
    """A real vector with `count` pairs on this rank."""
    vector = PETSc.Vec().create(comm)
    vector.setSizes((2 * count, None), 2)
    vector.setUp()
    return vector


def entries(vector: PETSc.Vec) -> np.ndarray:
    """This rank's pairs as complex values, to read or write."""
    return vector.array.view(complex)


class Unknowns:
    """A node on a Dirichlet side has no unknown. Periodic images share one.

    On a box they are a lattice of the given `shape`, whose axes are the box's in the order `axes`.
    Each rank holds a slab of it.
    """

    def __init__(self, space: Space, is_fixed: np.ndarray, sides: Mapping[str, str]) -> None:
        self.space, self.comm, self.fixed = space, space.comm, np.flatnonzero(is_fixed)
        self._is_original = np.arange(len(space.ids)) < space.owned
        self._periodic: list[int] = []
        self.count, numbers = self._on_box(sides) if space.axes else self._on_mesh(is_fixed)
        self.numbers = np.where(is_fixed, -1, numbers).astype(PETSc.IntType)
        self.size = self.comm.allreduce(self.count)
        if self.size == 0:
            raise InputError(
                "Every node lies on a Dirichlet side. Raise domain.cells or domain.refine."
            )
        self._spread, self._given = (complex_vector(len(numbers), PETSc.COMM_SELF) for _ in "sg")
        free = np.flatnonzero(~is_fixed).astype(PETSc.IntType)
        ends = [PETSc.IS().createBlock(2, i, PETSc.COMM_SELF) for i in (self.numbers[free], free)]
        self._scatter = PETSc.Scatter().create(self.vector(), ends[0], self._spread, ends[1])

    def _on_box(self, sides: Mapping[str, str]) -> tuple[int, np.ndarray]:
        space, across = self.space, slab_axis(self.space.shape)
        index, counts = list(np.unravel_index(space.ids, space.shape)), list(space.shape)
        for k, axis in enumerate("xyz"[: space.dimension]):
            low, high = sides[f"{axis}min"], sides[f"{axis}max"]
            counts[k] -= (low == "dirichlet") + (high in ("dirichlet", "periodic"))
            index[k] -= low == "dirichlet"
            if high == "periodic":
                self._is_original &= index[k] < counts[k]
                index[k] %= counts[k]
                self._periodic.append(k)
        self.axes = [across, *(k for k in range(space.dimension) if k != across)]
        self.shape = tuple(counts[k] for k in self.axes)
        numbers = sum(index[k] * math.prod(self.shape[n + 1 :]) for n, k in enumerate(self.axes))
        slab = own_slice(self.comm, self.shape[0])
        return (slab.stop - slab.start) * math.prod(self.shape[1:]), np.asarray(numbers)

    def _on_mesh(self, is_fixed: np.ndarray) -> tuple[int, np.ndarray]:
        is_own = self._is_original & ~is_fixed
        count = int(is_own.sum())
        return count, self.space.shared(is_own * (offset(self.comm, count) + is_own.cumsum() - 1))

    def points(self) -> np.ndarray:
        """Of the nodes, with each periodic image at its original's place."""
        points = self.space.points.copy() if self._periodic else self.space.points
        for k in self._periodic:
            points[points[:, k] == self.space.axes[k][-1], k] = self.space.axes[k][0]
        return points

    def vector(self) -> PETSc.Vec:
        return complex_vector(self.count, self.comm)

    def spread(self, x: PETSc.Vec) -> np.ndarray:
        """The unknowns at the nodes, zero on Dirichlet sides. The next call reuses the array."""
        self._scatter.scatter(x, self._spread)
        return entries(self._spread)

    def collect(self, loads: np.ndarray, y: PETSc.Vec) -> None:
        """The transpose of `spread`: sum every rank's nodal loads into the unknowns."""
        y.array_w[:] = 0  # PETSc would skip a vector whose norm has underflowed
        self._reverse(loads, y, PETSc.InsertMode.ADD)

    def restrict(self, field: np.ndarray, y: PETSc.Vec) -> None:
        """The inverse of `spread`, for a field whose periodic images are equal."""
        self._reverse(field, y, PETSc.InsertMode.INSERT)

    def _reverse(self, values: np.ndarray, y: PETSc.Vec, mode: int) -> None:
        self._given.placeArray(values.view(np.float64))
        self._scatter.scatter(self._given, y, mode, PETSc.ScatterMode.REVERSE)
        self._given.resetArray()

    def constrain(self, values: np.ndarray, on_walls: np.ndarray | complex) -> np.ndarray:
        """A copy with equal periodic images, and the given values on Dirichlet sides."""
        x = self.vector()
        self.collect(values * self._is_original, x)
        field = self.spread(x).copy()
        field[self.fixed] = on_walls
        return field

    def matrix(self, local: scipy.sparse.spmatrix) -> PETSc.Mat:
        """A matrix on the unknowns, from every rank's part on its nodes, or on their pairs."""
        part = local.tocoo()
        width = self.comm.allreduce(part.shape[0]) // self.comm.allreduce(len(self.numbers))
        sizes = (width * self.count, width * self.size)
        matrix = PETSc.Mat().create(self.comm)
        matrix.setSizes((sizes, sizes), width)
        matrix.setType("aij")
        # PETSc skips the negative ones.
        numbers = (width * self.numbers[:, None] + np.arange(width, dtype=PETSc.IntType)).ravel()
        matrix.setPreallocationCOO(numbers[part.row], numbers[part.col])
        matrix.setValuesCOO(part.data)

        return matrix
