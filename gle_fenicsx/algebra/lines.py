"""L on a box as a sum of operators that each act along one axis, as far as it is one."""

import numpy as np

from .. import forms
from ..discrete.linear import LinearPart
from ..geometry.reference import gauss, lagrange, tabulate
from ..model.terms import Form
from .modes import SHORT_AXIS, Line, Modes, dense_modes
from .waves import wave_modes

LONGEST_GRADED_AXIS = 4097  # in nodes: its eigenvectors are a dense matrix
LONGEST_AXIS_WITH_TERMS = 1100
WORST_CONDITION = 1e9


def is_even(vertices: np.ndarray) -> bool:
    widths = np.diff(vertices)
    return bool(np.ptp(widths) < 1e-6 * widths.min())


class Lines:
    """The modes of each axis. They leave out what does not separate, or would not diagonalize."""

    def __init__(self, linear: LinearPart, with_potential: bool) -> None:
        self._linear, self._with_potential, space = linear, with_potential, linear.space
        points, self._weights = gauss("interval", space.rule_degree)
        order = np.argsort(lagrange("interval", space.degree).points[:, 0])
        self._values, self._slopes = tabulate("interval", space.degree, points)[..., order]
        self._points = points[:, 0]
        low, high = np.array([axis[[0, -1]] for axis in space.axes]).T
        self._inside = low + 0.437 * (high - low)
        self._scattered = np.random.default_rng(0).uniform(low, high, (200, len(low)))
        self.is_whole = True

    def modes(self, axis: int) -> Modes:
        space = self._linear.space
        vertices, length = space.grid.axes[axis], space.shape[axis]
        kinds = [self._linear.walls.kinds["xyz"[axis] + end] for end in ("min", "max")]
        low, high = ("neumann" if kind == "robin" else kind for kind in kinds)
        mass, plain, extra = self._matrices(axis)
        line = Line(mass, plain + extra, (low, high))
        is_uniform = abs(extra - extra[0]).max() <= 1e-9 * abs(extra).max()
        has_waves = is_even(vertices) and length > SHORT_AXIS
        if extra.any() and not (has_waves and is_uniform and low == "periodic"):
            is_short = length <= LONGEST_AXIS_WITH_TERMS
            if is_short and (modes := dense_modes(line)).condition < WORST_CONDITION:
                return modes
            self.is_whole = False
            line = Line(mass, plain, (low, high))
        return wave_modes(line) if has_waves else dense_modes(line)

    def _matrices(self, axis: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each cell: the mass, the diffusion, and the other terms."""
        linear, values, slopes = self._linear, self._values, self._slopes
        vertices = linear.space.grid.axes[axis]
        widths = np.diff(vertices)[:, None]
        x = vertices[:-1, None] + widths * self._points

        def integrals(test: np.ndarray, weight: np.ndarray, trial: np.ndarray) -> np.ndarray:
            return np.einsum("qi,cq,qj->cij", test, weight * self._weights, trial, optimize=True)

        weight = self._along(forms.weighted_mass, axis, x) if self._with_potential else 0j * x
        weight = weight - (weight * widths @ self._weights).sum() / widths.sum()
        extra = integrals(values, weight * widths, values)
        extra += integrals(values, self._along(forms.transport, axis, x), slopes)
        extra += integrals(slopes, self._along(forms.drift, axis, x), values)
        for condition in linear.robin:
            if str(condition.part)[0] == "xyz"[axis]:
                end = -1 if str(condition.part).endswith("max") else 0
                alpha = condition.alpha.at(self._on_line(axis, vertices[[end]]))[0]
                extra[end, end, end] += linear.diffusion * alpha
        diffusion = linear.diffusion * integrals(slopes, 1 / widths, slopes)
        return integrals(values, widths, values), diffusion, extra

    def _on_line(self, axis: int, x: np.ndarray) -> np.ndarray:
        return np.where(np.arange(len(self._inside)) == axis, x[..., None], self._inside)

    def _along(self, form: Form, axis: int, x: np.ndarray) -> np.ndarray:
        """The coefficient's dependence on this axis, or zero if it does not separate."""
        is_weight = form is forms.weighted_mass
        if not (self._linear.varies(form) if is_weight else form in self._linear.vector_forms):
            return np.zeros(x.shape, complex)

        def sampled(points: np.ndarray) -> np.ndarray:
            return self._linear.coefficient(form, points)[0 if is_weight else axis]

        axes = range(len(self._inside)) if is_weight else [axis]
        whole = sampled(self._scattered)
        rest = whole - sum(sampled(self._on_line(k, self._scattered[:, k])) for k in axes)
        if abs(rest - rest[0]).max() > 1e-10 * abs(whole).max():
            self.is_whole = False
            return np.zeros(x.shape, complex)
        return sampled(self._on_line(axis, x))
