"""The inverse of the operator on a box, axis by axis.

There the mass is a tensor product, and so is each part of L that acts along one axis. The
eigenvectors of the axes then diagonalize both.
"""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from ..ordering import own_slice, slice_starts
from ..parallel import on_root
from ..space.space import Space
from ..space.unknowns import entries
from .lines import LONGEST_GRADED_AXIS, Lines, is_even
from .modes import Modes, Way
from .operator import Operator

CHUNK = 64_000  # values at a time, which stay in the processor's cache
FEWEST_COLUMNS = 64
FAINT = 0.1  # of the shift: a weaker potential costs fewer iterations than dense modes would


def applies_to(space: Space) -> bool:
    # A single axis is a single row, which one rank would have to hold whole.
    shared = len(space.axes) > 1 or (len(space.axes) == 1 and space.comm.size == 1)
    lengths = zip(space.grid.axes, space.shape)
    return shared and all(is_even(axis) or n <= LONGEST_GRADED_AXIS for axis, n in lengths)


class Transform:
    """Each rank transforms its slab along the later axes, and then columns along the first."""

    def __init__(self, operator: Operator) -> None:
        self._operator, self._comm, self._shape = operator, operator.comm, operator.unknowns.shape
        self._modes: list[Modes] = []
        self._weight: complex | None = None

    @property
    def is_exact(self) -> bool:
        return self._is_whole and self._operator.only_shift is not None

    def update(self, last_iterations: int) -> None:
        if not self._modes:
            # One rank decides the eigenvectors' signs for all.
            self._modes, self._is_whole = on_root(self._comm, self._diagonalize)
        if self._weight == (weight := self._operator.mean_weight):
            return
        first, *others = (modes.eigenvalues for modes in self._modes)
        across = functools.reduce(np.add.outer, others, np.array(weight)).ravel()
        across = across[own_slice(self._comm, len(across))]
        with np.errstate(all="ignore"):  # a singular symbol shows as a failed solve
            self._inverse = [
                np.reciprocal(first[:, None] + across[part])
                for part in _parts(len(across), self._shape[0])
            ]
        self._weight = weight

    def _diagonalize(self) -> tuple[list[Modes], bool]:
        operator = self._operator
        faint = FAINT * abs(operator.mean_weight) if operator.only_shift is None else 0.0
        lines = Lines(operator.linear, faint)
        return [lines.modes(axis) for axis in operator.unknowns.axes], lines.is_whole and not faint

    def apply(self, _: Any, x: PETSc.Vec, y: PETSc.Vec) -> None:
        self._solve(x, y, [modes.of_loads for modes in self._modes])

    def apply_after_mass(self, x: PETSc.Vec, y: PETSc.Vec) -> None:
        self._solve(x, y, [modes.of_values for modes in self._modes])

    def _solve(self, x: PETSc.Vec, y: PETSc.Vec, ways: list[Way]) -> None:
        slab = x.array_r.view(complex).reshape(-1, *self._shape[1:])
        result, later = entries(y).reshape(slab.shape), range(1, len(self._shape))
        for axis in later:
            slab = _along(ways[axis], slab, axis, len(self._modes[axis].eigenvalues))
        rows = slab.reshape(len(slab), math.prod(slab.shape[1:]))
        rows = self._on_columns(
            functools.partial(self._divide, ways[0]), rows if later else rows.copy()
        )
        slab = rows.reshape(slab.shape)
        for axis in later:
            out = result if axis == later[-1] else None
            slab = _along(self._modes[axis].to_values, slab, axis, self._shape[axis], out)
        if not later:
            result[:] = slab

    def _divide(self, forward: Way, columns: np.ndarray) -> None:
        for part, inverse in zip(_parts(columns.shape[1], len(columns)), self._inverse):
            spectrum = forward(columns[:, part].copy())
            with np.errstate(all="ignore"):
                spectrum *= inverse
            columns[:, part] = self._modes[0].to_values(spectrum)

    def _on_columns(self, change: Callable[[np.ndarray], None], rows: np.ndarray) -> np.ndarray:
        """Change whole columns in place, of an array whose rows are shared among the ranks."""
        comm = self._comm
        if comm.size == 1:
            change(rows)
            return rows
        heights = np.diff(slice_starts(self._shape[0], comm.size))
        starts = slice_starts(rows.shape[1], comm.size)
        widths = np.diff(starts)
        columns = np.empty((self._shape[0], widths[comm.rank]), complex)
        item, ones = MPI.C_DOUBLE_COMPLEX, [1] * comm.size
        strips = [item.Create_vector(len(rows), int(w), rows.shape[1]).Commit() for w in widths]
        sizes = heights * widths[comm.rank]
        here = [rows, ones, starts[:-1] * rows.itemsize, strips]
        there = [columns, sizes, (sizes.cumsum() - sizes) * rows.itemsize, [item] * comm.size]
        comm.Alltoallw(here, there)
        change(columns)
        comm.Alltoallw(there, here)
        for strip in strips:
            strip.Free()
        return rows


def _parts(columns: int, length: int) -> Iterator[slice]:
    stride = max(CHUNK // length, FEWEST_COLUMNS)
    return (slice(start, start + stride) for start in range(0, columns, stride))


def _along(
    way: Way, array: np.ndarray, axis: int, length: int, out: np.ndarray | None = None
) -> np.ndarray:
    """Apply a way along an axis, which then has the given length."""
    before, given, after = array.shape[:axis], array.shape[axis], array.shape[axis + 1 :]
    out = np.empty((*before, length, *after), complex) if out is None else out
    count, width = math.prod(before), math.prod(after)
    source = array.reshape(count, given, width).swapaxes(0, 1)
    target = out.reshape(count, length, width).swapaxes(0, 1)
    stride = max(1, max(CHUNK // given, FEWEST_COLUMNS) // width)
    for start in range(0, count, stride):
        part = slice(start, start + stride)
        columns = source[:, part].copy().reshape(given, -1)
        target[:, part] = way(columns).reshape(length, -1, width)
    return out
