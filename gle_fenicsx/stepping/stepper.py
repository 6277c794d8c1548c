"""The scheme in time: which linear problems take the levels so far to the next."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..algebra.linear import Span, StepSolver
from ..forms import corrector, crank_nicolson, predictor

DAMPED_STEPS = 2


@dataclass(frozen=True)
class Level:
    steps: int
    t: float
    values: np.ndarray


@dataclass(frozen=True)
class Stepper:
    solver: StepSolver
    damped_start: bool = False

    def advance(self, levels: Sequence[Level], t: float) -> Level:
        old = levels[-1]
        step = partial(self.solver, Span(old.t, t))
        if self.damped_start and old.steps < DAMPED_STEPS:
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
        for span in (Span(old.t, middle, theta=1), Span(middle, t, theta=1)):
            values = predictor(partial(self.solver, span), values)
        return values
