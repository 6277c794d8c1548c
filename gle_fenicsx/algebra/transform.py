"""The inverse of the operator on a box, axis by axis.

There the mass is a tensor product, and so is each part of L that acts along one axis. The
eigenvectors of the axes then diagonalize both.
"""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from petsc4py import PETSc

from .. import forms
from ..ordering import own_slice, whole_columns
from ..parallel import largest, on_root
from ..space.space import Space
from ..space.unknowns import entries
from .lines import LONGEST_GRADED_AXIS, Lines, is_even
from .modes import Modes, Way
from .operator import Operator

CHUNK = 30_000  # values at a time, which stay in the processor's cache
DENSE_COLUMNS = 256  # at a time, so that reading a large matrix pays
STALE = 1e-7  # a change of the weight that is not worth a new symbol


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
        self._weight = complex(np.nan)
        self._potential: np.ndarray | None = None  # at the unknowns, if the modes leave it out
        self._scales: np.ndarray | None = None

    @property
    def is_exact(self) -> bool:
        return self._is_whole and self._operator.only_shift is not None

    def update(self, last_iterations: int) -> None:
        if not self._modes:
            # One rank decides the eigenvectors' signs for all.
            self._modes, self._is_whole = on_root(self._comm, self._diagonalize)
            if not self._is_whole and self._operator.linear.varies(forms.weighted_mass):
                self._measure_potential()
        slack = 0 if self.is_exact else STALE * abs(self._weight)
        if abs(self._weight - self._operator.mean_weight) <= slack:
            return
        self._weight = self._operator.mean_weight
        first, *others = (modes.eigenvalues for modes in self._modes)
        across = functools.reduce(
            np.add.outer, others, np.array(self._rescaled(self._weight))
        ).ravel()
        across = across[own_slice(self._comm, len(across))]
        with np.errstate(all="ignore"):  # a singular symbol shows as a failed solve
            self._inverse = [
                np.reciprocal(first[:, None] + across[part])
                for part in _parts(len(across), _stride(self._modes[0]))
            ]

    def _diagonalize(self) -> tuple[list[Modes], bool]:
        """A potential's dense modes pay only if they make the inverse exact."""
        operator, varies = self._operator, self._operator.linear.varies(forms.weighted_mass)
        for with_potential in (True, False) if varies and operator.only_shift else (False,):
            lines = Lines(operator.linear, with_potential)
            modes = [lines.modes(axis) for axis in operator.unknowns.axes]
            if lines.is_whole:
                break
        return modes, lines.is_whole and with_potential == varies

    def _measure_potential(self) -> None:
        linear, unknowns = self._operator.linear, self._operator.unknowns
        quadrature, sums = linear.quadrature, [unknowns.vector(), unknowns.vector()]
        weighted = [c * block.weights for c, block in zip(linear.weights, quadrature.blocks)]
        ones = np.ones(len(linear.space.ids), complex)
        unknowns.collect(quadrature.apply(ones, weight=weighted), sums[0])
        unknowns.collect(quadrature.mass(ones), sums[1])
        self._potential = entries(sums[0]) / entries(sums[1])
        own = np.append(self._potential, np.inf)
        self._bottom = min(self._comm.allgather(own[abs(own).argmin()]), key=abs)

    def _rescaled(self, mean: complex) -> complex:
        """The weight for the symbol. With a potential it is that at the bottom of the well, and
        scales make up for the rest, which is right for all that is smooth.
        """
        self._scales = None
        if self._potential is None:
            return mean
        rest = mean - self._operator.linear.mean_weight
        with np.errstate(all="ignore"):
            scales = (rest + self._bottom) / (rest + self._potential)
        if largest(self._comm, abs(scales)) > 3:  # a gain all but cancels the shift
            return mean
        self._scales = scales
        return rest + self._bottom

    def apply(self, _: Any, x: PETSc.Vec, y: PETSc.Vec) -> None:
        self._solve(x, y, [modes.of_loads for modes in self._modes])

    def apply_after_mass(self, x: PETSc.Vec, y: PETSc.Vec) -> None:
        self._solve(x, y, [modes.of_values for modes in self._modes])

    def _solve(self, x: PETSc.Vec, y: PETSc.Vec, ways: list[Way]) -> None:
        slab = x.array_r.view(complex).reshape(-1, *self._shape[1:])
        result, later = entries(y).reshape(slab.shape), range(1, len(self._shape))
        for axis in later:
            out = _resized(slab, axis, len(self._modes[axis].eigenvalues))
            slab = _along(ways[axis], slab, axis, _stride(self._modes[axis]), out)
        rows = slab.reshape(len(slab), math.prod(slab.shape[1:]))
        rows = rows if later else rows.copy()
        with whole_columns(self._comm, rows, self._shape[0]) as pieces:
            self._divide(ways[0], pieces)
        slab = rows.reshape(slab.shape)
        for axis in later:
            out = result if axis == later[-1] else _resized(slab, axis, self._shape[axis])
            slab = _along(self._modes[axis].to_values, slab, axis, _stride(self._modes[axis]), out)
        if not later:
            result[:] = slab
        if self._scales is not None:
            entries(y)[:] *= self._scales

    def _divide(self, forward: Way, pieces: list[np.ndarray]) -> None:
        starts = np.cumsum([0, *map(len, pieces)])
        for part, inverse in zip(
            _parts(pieces[0].shape[1], _stride(self._modes[0])), self._inverse
        ):
            spectrum = forward(np.concatenate([piece[:, part] for piece in pieces]))
            with np.errstate(all="ignore"):
                spectrum *= inverse
            columns = self._modes[0].to_values(spectrum)
            for piece, start in zip(pieces, starts):
                piece[:, part] = columns[start : start + len(piece)]


def _stride(modes: Modes) -> int:
    """The columns to take at a time."""
    return max(CHUNK // len(modes.eigenvalues), DENSE_COLUMNS if modes.is_dense else 16)


def _parts(count: int, stride: int) -> Iterator[slice]:
    return (slice(start, start + stride) for start in range(0, count, stride))


def _along(way: Way, given: np.ndarray, axis: int, stride: int, out: np.ndarray) -> np.ndarray:
    count, width = math.prod(given.shape[:axis]), math.prod(given.shape[axis + 1 :])
    source, target = (a.reshape(count, a.shape[axis], width).swapaxes(0, 1) for a in (given, out))
    for part in _parts(count, max(1, stride // width)):
        columns = source[:, part].copy().reshape(len(source), -1)
        target[:, part] = way(columns).reshape(len(target), -1, width)
    return out


def _resized(array: np.ndarray, axis: int, length: int) -> np.ndarray:
    return np.empty((*array.shape[:axis], length, *array.shape[axis + 1 :]), complex)
