"""An implicit-explicit Runge-Kutta scheme: L and the loads are implicit, and N is taken at nodes.

With d on the diagonal, stage i solves (M + τd L) Uᵢ = M Rᵢ + τd loads, where Rᵢ holds the earlier
slopes. Its own implicit slope is then (Uᵢ − Rᵢ)/τd. The first stage's would need a solve with M,
so it is left out of every Rᵢ, and Uᵢ + cᵢ u is solved for in place of Uᵢ, which is the same.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..algebra.solver import LinearSolver
from ..discrete.loads import Loads
from ..discrete.pointwise import AtNodes, Means, Pointwise
from ..discrete.walls import Walls
from ..model.sampling import CHUNK
from ..parallel import together
from ..space.unknowns import Unknowns
from .scheme import Level
from .tableau import Tableau


class RungeKutta:
    """A `gain` γ₀ is moved from L to N, where it balances the nonlinearity that it saturates."""

    order, kept_levels, error_order = 4, 2, 4
    least_gain = 1.25  # each new step needs a new inverse

    def __init__(
        self,
        tableau: Tableau,
        solver: LinearSolver,
        unknowns: Unknowns,
        pointwise: Pointwise,
        loads: Loads,
        walls: Walls,
        gain: float,
    ) -> None:
        self._tableau, self._solver, self._comm, self._gain = tableau, solver, unknowns.comm, gain
        self._pointwise, self._loads, self._walls = pointwise, loads, walls
        points = unknowns.points()
        self._explicit = AtNodes(pointwise.whole(gain), points)
        self._on_walls = AtNodes(pointwise.whole(gain), points[walls.fixed])
        # For each stage, τd times its implicit slope and then N. The first has u in that place.
        self._rows = np.empty((2 * len(tableau.times), len(points)), complex)
        self._tau = math.inf

    def advance(self, levels: Sequence[Level], t: float) -> Level:
        old, tableau, rows = levels[-1], self._tableau, self._rows
        if abs(t - old.t - self._tau) > 4 * math.ulp(t):  # equal steps share one exact inverse
            self._tau = t - old.t
        tau, u = self._tau, old.values
        self._loads.begin_step(old.steps, tau)
        scale, times = 1 / (tau * tableau.diagonal), old.t + tau * tableau.times
        times[-1], rows[0] = t, u
        on_walls = self._stage_walls(times, self._evaluate(u, old.t, rows[1]))
        for i in range(1, len(times)):
            carried, loads, walls = tableau.carried[i], None, None
            right = self._combined(tableau.implicit[i], tableau.explicit[i], i, 1 + carried, scale)
            if not self._loads.are_zero:
                loads = np.zeros_like(u)
                self._loads.add_to(loads, {old.t: carried, times[i]: 1.0})
            if on_walls is not None:
                walls = on_walls[i] + carried * u[self._walls.fixed]
            found = self._solver.invert(scale + self._gain, right, loads, walls)
            stage = right
            for part in self._explicit.parts:  # piece by piece, which stays in the cache
                np.subtract(found[part], right[part] * (1 / scale), out=rows[2 * i, part])
                np.subtract(found[part], u[part] * carried, out=stage[part])
            self._evaluate(stage, times[i], rows[2 * i + 1])
        new = self._combined(tableau.weights, tableau.weights, len(times), 1.0)
        new[self._walls.fixed] = self._walls.values(t)
        return Level(old.steps + 1, t, new)

    def local_error(self, past: Sequence[Level], new: Level) -> np.ndarray:
        difference = self._tableau.weights - self._tableau.embedded
        return self._size(difference, difference)

    def misstep(self, levels: Sequence[Level], is_past_limit: bool) -> np.ndarray:
        """Long steps have false steady and rotating states, which the embedded estimate misses.

        They show as a gap from the last stage to the new level that no transient explains. A
        rotating one's modulus is off by about a third of that gap.
        """
        weights, old, new = self._tableau.weights, levels[-2].values, levels[-1].values
        gap = self._size(0 * weights, weights - self._tableau.explicit[-1])
        is_steady, is_rotating = gap > abs(new - old) / 3, gap > abs(abs(new) - abs(old))
        gap = np.select([is_steady, is_rotating], [gap, gap / 3])
        return np.maximum(gap, self.local_error(levels[:-1], levels[-1])) if is_past_limit else gap

    def stiffness(self, rate: Any, slope: Any, forcing: Any) -> Any:
        """A quarter of the largest eigenvalue of N's derivative. It is stable up to τλ = 4."""
        plain = rate + slope - self._gain
        spread = (abs(slope) + forcing) ** 2 - plain.imag**2
        real_pair = abs(plain.real) + np.sqrt(abs(spread))
        return np.where(spread > 0, real_pair, np.sqrt(plain.real**2 + abs(spread))) / 4

    def _size(self, implicit: np.ndarray, explicit: np.ndarray) -> np.ndarray:
        change = self._combined(implicit, explicit, len(explicit), 0.0)
        change[self._walls.fixed] = 0
        return abs(change)

    def _combined(
        self, implicit: np.ndarray, explicit: np.ndarray, stages: int, of_u: float, scale: float = 1
    ) -> np.ndarray:
        """A multiple of u, and τ times the first stages' slopes with these weights."""
        weights = np.column_stack([implicit / self._tableau.diagonal, self._tau * explicit])
        weights[0, 0] = of_u
        weights = scale * weights[:stages].ravel()
        rows, result = self._rows[: 2 * stages].view(np.float64), np.empty_like(self._rows[0])
        with np.errstate(all="ignore"):
            for start in range(0, rows.shape[1], CHUNK):
                part = slice(start, start + CHUNK)
                np.matmul(weights, rows[:, part], out=result.view(np.float64)[part])
        return result

    def _evaluate(self, u: np.ndarray, t: float, out: np.ndarray) -> Means:
        means = self._pointwise.means(u, t)
        with together(self._comm):
            self._explicit(u, t, means, out)
        return means

    def _stage_walls(self, times: np.ndarray, means: Means) -> np.ndarray | None:
        """The data at a stage's time would cost order, as a stage is not that accurate inside.

        So the walls get what the scheme itself makes of their data, split as it is inside.
        """
        if self._walls.are_zero:
            return None
        data, tableau = np.array([self._walls.values(t) for t in times]), self._tableau

        def explicit(stages: np.ndarray) -> np.ndarray:
            return self._tau * np.array(
                [self._on_walls(g, t, means) for g, t in zip(stages, times)]
            )

        with together(self._comm):
            exact = explicit(data)
            implicit = (
                data[0] + tableau.stage_integrals @ (data - data[0]) - tableau.implicit @ exact
            )
            return implicit + tableau.explicit @ explicit(implicit + tableau.explicit @ exact)
