"""The eigenvectors of a 1D operator against its mass, as ways to their coefficients and back.

Each way takes an array [node or mode, column], and may overwrite it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..space.basis import apply_factors

SHORT_AXIS = 96  # in nodes: up to here one dense product is the fastest
Way = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Line:
    """Matrices [cell, test node, trial node], with each cell's nodes from left to right."""

    mass: np.ndarray
    operator: np.ndarray
    ends: tuple[str, str]  # their kinds of condition

    @property
    def free(self) -> slice:
        nodes = len(self.mass) * (self.mass.shape[1] - 1) + 1
        low, high = self.ends
        return slice(int(low == "dirichlet"), nodes - (high in ("dirichlet", "periodic")))


@dataclass(frozen=True)
class Modes:
    eigenvalues: np.ndarray
    of_values: Way
    of_loads: Way  # the same after a solve with the mass
    to_values: Way
    condition: float = 1.0  # of the eigenvectors
    is_dense: bool = False


def dense_modes(line: Line) -> Modes:
    """For any line, at a cost that grows with its length."""
    cells, degree = len(line.mass), line.mass.shape[1] - 1
    nodes = degree * np.arange(cells)[:, None] + np.arange(degree + 1)
    if line.ends[0] == "periodic":
        nodes %= degree * cells

    def whole(by_cell: np.ndarray) -> np.ndarray:
        matrix = np.zeros((nodes.max() + 1,) * 2, by_cell.dtype)
        np.add.at(matrix, (nodes[:, :, None], nodes[:, None]), by_cell)
        return matrix[line.free, line.free]

    operator, mass = whole(line.operator), whole(line.mass)
    if len(mass) > SHORT_AXIS and (halved := _halved_modes(operator, mass, line)):
        return halved
    eigenvalues, *matrices, condition = diagonalized(operator, mass)
    ways = [partial(_times, _without_denormals(matrix)) for matrix in matrices]
    return Modes(eigenvalues, ways[0], ways[1], ways[2], condition, is_dense=True)


def _halved_modes(operator: np.ndarray, mass: np.ndarray, line: Line) -> Modes | None:
    """Where the line is its own mirror image, even and odd modes take half the work."""
    fold = partial(_folded, int(line.ends[0] == "periodic"))
    operator, mass = (fold(fold(matrix.copy()).T.copy()).T for matrix in (operator, mass))
    middle = len(mass) - (len(mass) - (line.ends[0] == "periodic")) // 2
    even, odd = slice(middle), slice(middle, None)
    for matrix in (operator, mass):
        if (
            max(abs(matrix[even, odd]).max(), abs(matrix[odd, even]).max())
            > 1e-12 * abs(matrix).max()
        ):
            return None
    parts = [diagonalized(operator[half, half], mass[half, half]) for half in (even, odd)]
    eigenvalues, of_values, of_loads, backward, conditions = zip(*parts)
    twice = fold(fold(np.ones(len(mass))))
    of_values = (of_values[0] / twice[even], of_values[1] / twice[odd])
    ways = [[*map(_without_denormals, pair)] for pair in (of_values, of_loads, backward)]
    return Modes(
        np.concatenate(eigenvalues),
        partial(_in_turn, [fold, partial(_by_halves, ways[0])]),
        partial(_in_turn, [fold, partial(_by_halves, ways[1])]),
        partial(_in_turn, [partial(_by_halves, ways[2]), fold]),
        max(conditions),
        is_dense=True,
    )


def _folded(first: int, columns: np.ndarray) -> np.ndarray:
    """In place of each two opposite rows, their sum and their difference."""
    count = (len(columns) - first) // 2
    low, high = columns[first : first + count], columns[: -count - 1 : -1]
    difference = low - high
    low += high
    high[:] = difference
    return columns


def _by_halves(matrices: list[np.ndarray], columns: np.ndarray) -> np.ndarray:
    middle = len(matrices[0])
    columns[:middle] = _times(matrices[0], columns[:middle])
    columns[middle:] = _times(matrices[1], columns[middle:])
    return columns


def _in_turn(ways: list[Way], columns: np.ndarray) -> np.ndarray:
    return ways[1](ways[0](columns))


def _without_denormals(matrix: np.ndarray) -> np.ndarray:
    """The far tails of trapped modes would slow every product down."""
    parts = np.ascontiguousarray(matrix).view(np.float64)
    return np.where(abs(parts) < 1e-40 * abs(parts).max(), 0, parts).view(matrix.dtype)


def _times(matrix: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return matrix @ columns if np.iscomplexobj(matrix) else apply_factors([matrix], columns)


def diagonalized(operator: np.ndarray, mass: np.ndarray) -> tuple:
    """Λ, V⁻¹, V⁻¹M⁻¹, V and V's condition number, for matrices or stacks of them."""
    root = np.linalg.cholesky(mass)
    inverse = np.linalg.inv(root)
    factor = np.einsum("...ii", operator).sum() or 1.0
    scaled = operator / factor
    if abs(scaled.imag).max() <= 1e-14 * abs(scaled).max():
        scaled = scaled.real
    is_hermitian = abs(scaled - adjoint(scaled)).max() <= 1e-13 * abs(scaled).max()
    plain = inverse @ scaled @ adjoint(inverse)
    eigenvalues, vectors = np.linalg.eigh(plain) if is_hermitian else np.linalg.eig(plain)
    left = adjoint(vectors) if is_hermitian else np.linalg.inv(vectors)
    condition = np.linalg.norm(left, axis=-1).max()
    backward = adjoint(inverse) @ vectors
    return factor * eigenvalues, left @ adjoint(root), left @ inverse, backward, condition


def adjoint(matrices: np.ndarray) -> np.ndarray:
    return matrices.swapaxes(-1, -2).conj()
