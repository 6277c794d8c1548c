"""The eigenvectors of a 1D operator against its mass, as ways to their coefficients and back.

Each way takes an array [node or mode, column], and may overwrite it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.fft

from ..space.basis import apply_factors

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

    eigenvalues, *matrices, condition = _diagonalized(whole(line.operator), whole(line.mass))
    ways = [partial(_times, np.ascontiguousarray(matrix)) for matrix in matrices]
    return Modes(eigenvalues, ways[0], ways[1], ways[2], condition)


def _times(matrix: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return matrix @ columns if np.iscomplexobj(matrix) else apply_factors([matrix], columns)


def _diagonalized(operator: np.ndarray, mass: np.ndarray) -> tuple:
    """Λ, V⁻¹, V⁻¹M⁻¹, V and V's condition number, for matrices or stacks of them."""
    root = np.linalg.cholesky(mass)
    inverse = np.linalg.inv(root)
    factor = np.einsum("...ii", operator).sum() or 1.0
    scaled = operator / factor
    if abs(scaled.imag).max() <= 1e-14 * abs(scaled).max():
        scaled = scaled.real
    is_hermitian = abs(scaled - _adjoint(scaled)).max() <= 1e-13 * abs(scaled).max()
    plain = inverse @ scaled @ _adjoint(inverse)
    eigenvalues, vectors = np.linalg.eigh(plain) if is_hermitian else np.linalg.eig(plain)
    left = _adjoint(vectors) if is_hermitian else np.linalg.inv(vectors)
    condition = np.linalg.norm(left, axis=-1).max()
    backward = _adjoint(inverse) @ vectors
    return factor * eigenvalues, left @ _adjoint(root), left @ inverse, backward, condition


def _adjoint(matrices: np.ndarray) -> np.ndarray:
    return matrices.swapaxes(-1, -2).conj()


def wave_modes(line: Line) -> Modes:
    """For equal cells: an FFT across the cells, and a small block for each wavenumber."""
    return _periodic_modes(line) if line.ends[0] == "periodic" else _StandingWaves(line).modes()


def _symbol(matrix: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """A cell's matrix, for waves that turn by an angle from one cell to the next."""
    degree = len(matrix) - 1
    waves = np.tile(np.eye(degree + 1, degree, dtype=complex), (len(angles), 1, 1))
    waves[:, -1, 0] = np.exp(1j * angles)
    return _adjoint(waves) @ matrix @ waves


def _blockwise(
    blocks: np.ndarray, columns: np.ndarray, out: np.ndarray | None = None
) -> np.ndarray:
    """It may overwrite the columns."""
    if blocks.shape[-1] > 1:
        return np.matmul(blocks, columns, out)
    return np.multiply(blocks, columns, columns if out is None else out)


def _periodic_modes(line: Line) -> Modes:
    angles = np.linspace(0, 2 * np.pi, len(line.mass), endpoint=False)
    symbols = (_symbol(matrix[0], angles) for matrix in (line.operator, line.mass))
    eigenvalues, of_values, of_loads, backward, condition = _diagonalized(*symbols)
    return Modes(
        eigenvalues.ravel(),
        partial(_from_waves, of_values),
        partial(_from_waves, of_loads),
        partial(_to_waves, backward),
        condition,
    )


def _from_waves(blocks: np.ndarray, columns: np.ndarray) -> np.ndarray:
    by_cell = columns.reshape(*blocks.shape[:2], -1)
    return _blockwise(blocks, scipy.fft.fft(by_cell, axis=0, overwrite_x=True)).reshape(
        columns.shape
    )


def _to_waves(blocks: np.ndarray, columns: np.ndarray) -> np.ndarray:
    spectrum = _blockwise(blocks, columns.reshape(*blocks.shape[:2], -1))
    return scipy.fft.ifft(spectrum, axis=0, overwrite_x=True).reshape(columns.shape)


class _StandingWaves:
    """Between two ends each mode is Re(w e^{ijθ}) in cell j, for a vector w over the cell's nodes.

    The line and its mirror image hold whole waves, so an FFT of twice the length finds them.
    """

    def __init__(self, line: Line) -> None:
        self._line, self._cells = line, (cells := len(line.mass))
        self._degree = line.mass.shape[1] - 1
        is_mixed = line.ends[0] != line.ends[1]
        waves = np.arange(cells + (not is_mixed))
        self._angles = np.pi * (waves + is_mixed / 2) / cells
        self._parity = -1 if line.ends[1] == "dirichlet" else 1  # of the mirror image
        self._is_real = (waves % cells == 0) & (not is_mixed)
        turns = np.exp(-0.5j * np.pi * np.arange(2 * cells) / cells)
        self._twiddle = turns[:, None, None] if is_mixed else None

    def modes(self) -> Modes:
        degree, angles = self._degree, self._angles
        mass, operator = (_symbol(m[0], angles) for m in (self._line.mass, self._line.operator))
        shapes = self._mirrored_shapes()
        vanishing = self._is_real[:, None] & (abs(shapes.real).max(axis=1) < 1e-9)
        shapes *= ~vanishing[:, None]
        spare = vanishing[:, None] * np.eye(degree)  # keeps the blocks square, and apart
        reduced = [_adjoint(shapes) @ matrix @ shapes for matrix in (operator, mass)]
        reduced[1] = reduced[1].real + spare * abs(mass).max()
        eigenvalues, _, _, vectors, _ = _diagonalized(*reduced)
        w = shapes @ vectors / np.sqrt(self._cells * (2 + 2 * self._is_real))[:, None, None]
        return Modes(
            eigenvalues.ravel(),
            partial(self._forward, _adjoint(mass @ w), 1),
            partial(self._forward, _adjoint(w), 2),
            partial(self._backward, w),
        )

    def _mirrored_shapes(self) -> np.ndarray:
        """The vertex, then sums and differences of opposite inner nodes, in phase with the end."""
        degree = self._degree
        shapes = np.zeros((degree, degree), complex)
        for k in range(1, degree):
            shapes[k, k], shapes[degree - k, k] = (1, 1) if 2 * k <= degree else (1j, -1j)
        turned = np.exp(0.5j * self._angles)[:, None, None] * shapes
        turned[:, 0, 0] = 1
        return turned * (-1j if self._line.ends[0] == "dirichlet" else 1)

    def _forward(self, blocks: np.ndarray, at_ends: float, columns: np.ndarray) -> np.ndarray:
        middle = self._cells * self._degree
        both = np.empty((2 * middle, columns.shape[1]), complex)
        both[::middle] = 0
        both[self._line.free] = columns
        both[::middle] *= at_ends
        np.multiply(both[middle - 1 : 0 : -1], self._parity, out=both[middle + 1 :])
        by_cell = both.reshape(2 * self._cells, self._degree, -1)
        if self._twiddle is not None:
            by_cell *= self._twiddle
        spectrum = scipy.fft.fft(by_cell, axis=0, overwrite_x=True)[: len(blocks)]
        return _blockwise(blocks, spectrum).reshape(-1, columns.shape[1])

    def _backward(self, blocks: np.ndarray, columns: np.ndarray) -> np.ndarray:
        middle = self._cells * self._degree
        spectrum = np.empty((2 * self._cells, self._degree, columns.shape[1]), complex)
        _blockwise(blocks, columns.reshape(len(blocks), self._degree, -1), spectrum[: len(blocks)])
        spectrum[len(blocks) :] = 0
        by_cell = scipy.fft.ifft(spectrum, axis=0, norm="forward", overwrite_x=True)
        if self._twiddle is not None:
            by_cell *= self._twiddle.conj()
        both = by_cell.reshape(2 * middle, -1)
        (np.add if self._parity > 0 else np.subtract)(
            both[1:middle], both[:middle:-1], both[1:middle]
        )
        both[::middle] *= 2
        return both[self._line.free]
