"""The exact inverse of shift·mass + (ν + iη) stiffness on a box, axis by axis.

On a box both matrices are tensor products, so the eigenvectors of each axis diagonalize them.
On an even axis those are sines, cosines or Fourier modes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.fft
import scipy.linalg
from petsc4py import PETSc

from ..ordering import Ordering, own_slice
from ..parallel import on_root
from ..space.system import System
from ..space.unknowns import complex_vector, entries, pair_scatter
from .operator import StepOperator

LONGEST_GRADED_AXIS = 4097  # its eigenvectors are a dense matrix
Transform = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Modes:
    """The 1D mass and stiffness as diagonals, and the way there and back along rows."""

    mass: np.ndarray
    stiffness: np.ndarray
    forward: Transform
    backward: Transform


def is_even(nodes: np.ndarray) -> bool:
    widths = np.diff(nodes)
    return np.ptp(widths) < 1e-6 * widths.min()


def applies_to(system: System) -> bool:
    axes = system.space.grid.axes
    # A single axis is a single row, which one rank would have to hold whole.
    shared = len(axes) > 1 or (len(axes) == 1 and system.comm.size == 1)
    return shared and all(is_even(axis) or len(axis) <= LONGEST_GRADED_AXIS for axis in axes)


def _even_modes(nodes: np.ndarray, kind: str) -> Modes:
    n, h = len(nodes) - 1, nodes[1] - nodes[0]
    forward: Transform
    if kind == "periodic":
        angles = 2 * np.pi * np.arange(n) / n
        forward, backward = (partial(f, overwrite_x=True) for f in (scipy.fft.fft, scipy.fft.ifft))
    elif kind == "dirichlet":
        angles = np.pi * np.arange(1, n) / n
        forward, backward = (partial(_in_place, f) for f in (scipy.fft.dst, scipy.fft.idst))
    else:
        angles = np.pi * np.arange(n + 1) / n
        forward, backward = _cosines_of_loads, partial(_in_place, scipy.fft.idct)
    return Modes(h * (2 + np.cos(angles)) / 3, 4 * np.sin(angles / 2) ** 2 / h, forward, backward)


def _in_place(real_transform: Callable[..., np.ndarray], rows: np.ndarray) -> np.ndarray:
    pairs = rows.view(np.float64).reshape(*rows.shape, 2)
    return real_transform(pairs, type=1, axis=1, overwrite_x=True).view(complex)[..., 0]


def _cosines_of_loads(rows: np.ndarray) -> np.ndarray:
    rows[:, [0, -1]] *= 2  # an end node has half a hat function
    return _in_place(scipy.fft.dct, rows)


def _eigenpairs(nodes: np.ndarray, kind: str) -> tuple[np.ndarray, np.ndarray]:
    h = np.diff(nodes)[:, None, None]
    ends: np.ndarray = np.arange(len(h))[:, None] + [0, 1]
    if kind == "periodic":
        ends %= len(h)
    stiffness, mass = np.zeros((2, ends.max() + 1, ends.max() + 1))
    np.add.at(stiffness, (ends[:, :, None], ends[:, None]), np.array([[1, -1], [-1, 1]]) / h)
    np.add.at(mass, (ends[:, :, None], ends[:, None]), np.array([[2, 1], [1, 2]]) * h / 6)
    free = slice(1, -1) if kind == "dirichlet" else slice(None)
    return scipy.linalg.eigh(stiffness[free, free], mass[free, free])


def _times(matrix: np.ndarray, rows: np.ndarray) -> np.ndarray:
    real, imaginary = np.stack([rows.real, rows.imag]) @ matrix
    rows.real, rows.imag = real, imaginary
    return rows


def _modes(system: System, nodes: np.ndarray, kind: str) -> Modes:
    if is_even(nodes):
        return _even_modes(nodes, kind)
    # One rank decides the eigenvectors' signs for all.
    values, vectors = on_root(system.comm, lambda: _eigenpairs(nodes, kind))
    ones = np.ones_like(values)
    return Modes(ones, values, partial(_times, vectors), partial(_times, vectors.T))


class TransformPreconditioner:
    """For each axis in turn, the ranks share out whole rows along that axis."""

    def __init__(self, operator: StepOperator) -> None:
        self._operator = operator
        system = operator.system
        space, unknowns, comm = system.space, system.unknowns, system.comm
        self._modes = [_modes(system, *pair) for pair in zip(space.grid.axes, unknowns.boundary)]
        shape = tuple(len(modes.mass) for modes in self._modes)

        index = np.unravel_index(space.ids[unknowns.nodes], space.grid.shape)
        index = tuple(i - (kind == "dirichlet") for i, kind in zip(index, unknowns.boundary))
        size = math.prod(shape)
        held = Ordering(comm, np.ravel_multi_index(index, shape), size)
        previous = unknowns.vector()
        numbers = held.sort(unknowns.numbers[unknowns.nodes])

        self._stages = []
        for axis in range(len(shape)):
            rows = own_slice(comm, size // shape[axis])
            places = np.arange(rows.start * shape[axis], rows.stop * shape[axis])
            index = _index_in_rows(places, shape, axis)
            if axis == 0:
                sources = Ordering(comm, np.ravel_multi_index(index, shape), size).fetch(numbers)
            else:
                sources = _place_in_rows(index, shape, axis - 1)
            vector = complex_vector(len(places), comm)
            self._stages.append((pair_scatter(previous, sources, vector), vector))
            previous = vector
        self._mass = math.prod(modes.mass[i] for modes, i in zip(self._modes, index))
        self._stiffness = self._mass * sum(
            (modes.stiffness / modes.mass)[i] for modes, i in zip(self._modes, index)
        )

    def update(self, last_iterations: int) -> None:
        diffusion = self._operator.system.functions.diffusion
        self._symbol = self._operator.shift * self._mass
        self._symbol += diffusion * self._stiffness

    def apply(self, _: PETSc.PC, x: PETSc.Vec, y: PETSc.Vec) -> None:
        for (scatter, vector), modes in zip(self._stages, self._modes):
            scatter.scatter(x, vector)
            _transform(modes.forward, vector, len(modes.mass))
            x = vector
        with np.errstate(all="ignore"):  # a singular symbol shows as a failed solve
            entries(x)[:] /= self._symbol
        targets = [y, *(vector for _, vector in self._stages[:-1])]
        for (scatter, vector), modes, target in [*zip(self._stages, self._modes, targets)][::-1]:
            _transform(modes.backward, vector, len(modes.mass))
            scatter.scatter(vector, target, mode=PETSc.ScatterMode.REVERSE)


def _transform(transform: Transform, vector: PETSc.Vec, length: int) -> None:
    rows = entries(vector).reshape(-1, length)
    if len(rows) and not np.may_share_memory(result := transform(rows), rows):
        rows[:] = result


def _last(items: tuple, axis: int) -> tuple:
    return (*items[:axis], *items[axis + 1 :], items[axis])


def _place_in_rows(index: tuple[np.ndarray, ...], shape: tuple[int, ...], axis: int) -> np.ndarray:
    return np.ravel_multi_index(_last(index, axis), _last(shape, axis))


def _index_in_rows(places: np.ndarray, shape: tuple[int, ...], axis: int) -> tuple[np.ndarray, ...]:
    *others, along = np.unravel_index(places, _last(shape, axis))
    return (*others[:axis], along, *others[axis:])
