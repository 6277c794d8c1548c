"""The zero modes that a state owes to symmetries: turning its phase, shifting it, rotating it."""

import itertools
from collections.abc import Iterator

import numpy as np

from ..model.sampling import AXES
from ..space.mapping import Samples
from .equation import Point, SteadyEquation
from .subspace import Mode

# Of the equation's rate. A mesh and far walls break a symmetry slightly, and where mass is
# conserved the zero modes are double, so that they split by the root of that.
NEARLY_ZERO, ZERO = 5e-3, 1e-4
ALIKE = 0.7  # the share of a mode that the symmetries must account for


class Symmetries:
    def __init__(self, equation: SteadyEquation, point: Point) -> None:
        self._equation, self._point, self._state = equation, point, equation.field(point.x)
        functions = equation.system.functions
        nodes = [functions.source.node, functions.rate.node, functions.forcing.node]
        nodes += [
            node for term in functions.terms for parts in term.linear.values() for node in parts
        ]
        self._uneven_axes = set().union(*(node.variables for node in nodes))

    def explain(self, mode: Mode) -> bool:
        """Whether its eigenvalue is about 0, and it is about what a symmetry does to the state."""
        smallness = abs(mode.value) / self._point.rate
        if not self._point.size or smallness > NEARLY_ZERO:
            return False
        system, basis = self._equation.system, self._equation.system.quadrature.basis
        parts = [self._equation.field(part, with_walls=False) for part in (mode.p, mode.q)]
        products = 0.0
        for block, at in zip(system.quadrature.blocks, system.quadrature.samples()):
            fields = [basis.values(block.of(part)) for part in parts]
            fields += self._changes(at, block.of(self._state), smallness <= ZERO)
            rows = (np.array(fields) * block.weights**0.5).reshape(len(fields), -1).view(np.float64)
            products += rows @ rows.T
        gram = np.asarray(system.comm.allreduce(products))
        kept = 2 + np.flatnonzero(gram.diagonal()[2:] > 1e-10 * self._point.size**2)
        within = gram[:2, kept] @ np.linalg.pinv(gram[np.ix_(kept, kept)], 1e-9) @ gram[kept, :2]
        return bool(np.trace(within) > ALIKE * np.trace(gram[:2, :2]))

    def _changes(self, at: Samples, state: np.ndarray, is_zero: bool) -> Iterator[np.ndarray]:
        """Rotations, and shifts of an uneven medium, count only for a truly tiny eigenvalue."""
        space, basis = self._equation.system.space, self._equation.system.quadrature.basis
        if self._equation.has_free_phase:
            yield 1j * basis.values(state)
        gradient, x = at.gradient(basis.slopes(state)), np.moveaxis(at.points, -1, 0)
        for axis, slope in zip(AXES, gradient):
            if is_zero or axis not in self._uneven_axes:
                yield slope * space.extent.max()
        if is_zero or space.is_embedded:
            for i, j in itertools.combinations(range(len(x)), 2):
                yield x[i] * gradient[j] - x[j] * gradient[i]
