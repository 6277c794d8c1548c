"""Modes for equal cells: an FFT across the cells, and a small block for each wavenumber."""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.fft

from .modes import Line, Modes, Way, adjoint, diagonalized


def wave_modes(line: Line) -> Modes:
    return _periodic_modes(line) if line.ends[0] == "periodic" else _StandingWaves(line).modes()


def _symbol(matrix: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """A cell's matrix, for waves that turn by an angle from one cell to the next."""
    degree = len(matrix) - 1
    waves = np.tile(np.eye(degree + 1, degree, dtype=complex), (len(angles), 1, 1))
    waves[:, -1, 0] = np.exp(1j * angles)
    return adjoint(waves) @ matrix @ waves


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
    eigenvalues, of_values, of_loads, backward, condition = diagonalized(*symbols)
    if backward.shape[-1] == 1:  # the modes are the waves themselves
        forward, back = (
            partial(f, axis=0, overwrite_x=True) for f in (scipy.fft.fft, scipy.fft.ifft)
        )
        return Modes(eigenvalues.ravel(), forward, partial(_from_waves, of_loads * backward), back)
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


def _on_parts(transform: Callable[..., np.ndarray], columns: np.ndarray) -> np.ndarray:
    return transform(columns.view(np.float64), type=1, axis=0, overwrite_x=True).view(complex)


def _from_sines(transform: Way, scale: np.ndarray, at_ends: int, columns: np.ndarray) -> np.ndarray:
    columns[[0, -1]] *= at_ends
    parts = transform(columns).view(np.float64)
    return np.multiply(parts, scale, out=parts).view(complex)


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
        reduced = [adjoint(shapes) @ matrix @ shapes for matrix in (operator, mass)]
        reduced[1] = reduced[1].real + spare * abs(mass).max()
        eigenvalues, _, _, vectors, _ = diagonalized(*reduced)
        w = shapes @ vectors / np.sqrt(self._cells * (2 + 2 * self._is_real))[:, None, None]
        if degree == 1 and self._twiddle is None:
            return self._real_modes(eigenvalues.ravel(), mass.real.ravel())
        return Modes(
            eigenvalues.ravel(),
            partial(self._forward, adjoint(mass @ w), 1),
            partial(self._forward, adjoint(w), 2),
            partial(self._backward, w),
        )

    def _real_modes(self, eigenvalues: np.ndarray, masses: np.ndarray) -> Modes:
        """With one node to a cell they are sines or cosines, which have quicker transforms."""
        free, is_walled = self._line.free, self._parity < 0
        transform = partial(_on_parts, scipy.fft.dst if is_walled else scipy.fft.dct)
        scale = np.full((len(masses[free]), 1), 0.5 / self._cells)
        return Modes(
            eigenvalues[free],
            partial(_from_sines, transform, scale, 1),
            partial(_from_sines, transform, scale / masses[free, None], 1 if is_walled else 2),
            transform,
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
