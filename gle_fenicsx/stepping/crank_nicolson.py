"""The scheme of Li, Shi and Wang: which linear problems take the levels so far to the next."""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..algebra.operator import Frozen
from ..algebra.solver import LinearSolver
from ..discrete.loads import Loads
from ..discrete.pointwise import Parts, Pointwise
from ..discrete.walls import Walls
from ..forms import corrector, crank_nicolson, predictor
from ..space.quadrature import Quadrature
from .scheme import Level

DAMPED_STEPS = 2


class CrankNicolson:
    order, kept_levels, error_order, least_gain = 2, 3, 3, 1.0

    def __init__(
        self,
        solver: LinearSolver,
        quadrature: Quadrature,
        pointwise: Pointwise,
        loads: Loads,
        walls: Walls,
        damped_start: bool,
    ) -> None:
        self._solver, self._quadrature, self._pointwise = solver, quadrature, pointwise
        self._loads, self._walls, self._damped_start = loads, walls, damped_start

    def advance(self, levels: Sequence[Level], t: float) -> Level:
        old = levels[-1]
        self._loads.begin_step(old.steps, t - old.t)
        step = partial(self._step, old.t, t, 0.5)
        if self._damped_start and old.steps < DAMPED_STEPS:
            new = self._two_euler_steps(old, t)
        elif len(levels) == 1:
            new = corrector(step, old.values, predictor(step, old.values))
        else:
            older = levels[-2]
            new = crank_nicolson(step, old.values, older.values, (t - old.t) / (old.t - older.t))
        return Level(old.steps + 1, t, new)

    def _two_euler_steps(self, old: Level, t: float) -> np.ndarray:
        """Rannacher's start: it damps what Crank-Nicolson would only flip, and keeps order 2."""
        middle, values = (old.t + t) / 2, old.values
        for span in ((old.t, middle), (middle, t)):
            values = predictor(partial(self._step, *span, 1.0), values)
        return values

    def _step(
        self, start: float, end: float, theta: float, old: np.ndarray, frozen: np.ndarray
    ) -> np.ndarray:
        """`forms.Step`, solved for the mean Ũ:

        L Ũ + weighted_mass(1/θτ + rate(Z), Ũ) = mass(W)/θτ + load(ḡ + forcing(Z))
        """
        shift, middle = 1 / (theta * (end - start)), start + theta * (end - start)
        fixed, walls = self._walls.fixed, self._walls.values(end)
        mean_on_walls, guess = theta * walls + (1 - theta) * old[fixed], frozen
        if (frozen[fixed] != mean_on_walls).any():
            guess = frozen.copy()
            guess[fixed] = mean_on_walls
        loads = self._quadrature.mass_of_level(old) * shift
        self._loads.add_to(loads, {start: 1 - theta, end: theta})
        self._pointwise.add_forcing(loads, frozen, middle)
        rates = Frozen(frozen, partial(self._pointwise.rate_on_block, t=middle))
        correction = self._solver.solve(shift, rates, loads, guess)

        new = np.subtract(guess, old, out=loads)  # Ũ − W, in memory that is already warm
        new += correction
        new *= 1 / theta
        new += old
        new[fixed] = walls
        return new

    def local_error(self, past: Sequence[Level], new: Level) -> np.ndarray:
        old, tau = past[-1], new.t - past[-1].t
        if len(past) < 3:  # too few levels for a third difference: compare with half steps
            half = self.advance(past[-1:], old.t + tau / 2)
            halves = self.advance([old, Level(old.steps, half.t, half.values)], new.t)
            return 4 / 3 * abs(halves.values - new.values)

        # The trapezoidal rule errs by τ³u‴/12, and u‴ is six times the third divided difference.
        levels = (*past, new)
        third = sum(
            level.values / math.prod(level.t - other.t for other in levels if other is not level)
            for level in levels
        )
        ratio = tau / (old.t - past[-2].t)
        frozen = crank_nicolson(lambda _, z: z, old.values, past[-2].values, ratio)
        mean, t = (old.values + new.values) / 2, old.t + tau / 2
        means = [self._pointwise.means(u, t) for u in (frozen, mean)]
        return tau**3 / 2 * abs(third) + tau * abs(self._parts.lag(frozen, mean, t, means))

    def misstep(self, levels: Sequence[Level], is_past_limit: bool) -> np.ndarray:
        """The modulus goes up and down in turn, and does not calm down."""
        if not is_past_limit or len(levels) < 4:
            return np.zeros(0)
        a, b, c = np.diff([abs(level.values) for level in levels[-4:]], axis=0)
        return np.minimum(abs(b), abs(c)) * ((a * b < 0) & (b * c < 0) & (abs(c) >= abs(a)))

    def stiffness(self, rate: Any, slope: Any, forcing: Any) -> Any:
        """Of what is frozen. Beyond the bound the solution oscillates for ever."""
        return np.maximum(abs(slope.real), abs(slope.imag) / 2) + forcing / 2

    @cached_property
    def _parts(self) -> Parts:
        return Parts(self._pointwise, self._quadrature.space.points)
