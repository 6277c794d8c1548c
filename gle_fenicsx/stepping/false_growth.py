"""Telling growth that the scheme makes from growth that the equation has.

Waves that are too short to be resolved in time can be pumped by the explicit nonlinearity. A third
difference in time picks them out. Each time they double, that is laid to the scheme:

- at order 2, if the work that the frozen N does on them accounts for most of the doubling;
- at order 4, if they turn by more than two radians a step, as in its resonance.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..forms import crank_nicolson
from ..parallel import Comm, largest, reduced
from .scheme import Level

EVERY = 5  # steps
NEGLIGIBLE = 1e-9  # of the solution
HARMFUL = 0.005
SMOOTH, UNRESOLVED, RESONANT = 0.1, 0.6, 1.7  # as 2 sin(θ/2), for a turn θ in a step

Lag = Callable[[np.ndarray, np.ndarray, float], np.ndarray]


@dataclass(frozen=True)
class Suspicion:
    """What the watch remembers. Checkpoints keep it."""

    size: float = 0.0  # of the short waves at the last doubling, or their least since
    steps: int = 0  # since then
    pumped: float = 0.0  # the logarithm of their growth by the scheme since then
    strikes: float = 0.0  # successive doublings by the scheme; two convict it
    tau: float = 0.0  # the step that `size` was measured with


class FalseGrowth:
    """It watches a sample of the nodes. `lag` is what freezing changes of N there, at order 2."""

    def __init__(self, nodes: np.ndarray, lag: Lag | None, comm: Comm, known: Suspicion) -> None:
        self._nodes, self._lag, self._comm, self.suspicion = nodes, lag, comm, known
        self._recent: deque[tuple[float, np.ndarray]] = deque(maxlen=6)

    def note(self, level: Level) -> None:
        self._recent.append((level.t, level.values[self._nodes]))

    def spoils(self, level: Level, peak: float) -> float:
        """The size of the false waves, once they are certain and matter. Until then, 0."""
        self.note(level)
        if level.steps % EVERY or len(self._recent) < 6 or not 1e-100 < peak < 1e100:
            return 0.0
        times, levels = map(np.array, zip(*self._recent))
        tau = (times[-1] - times[0]) / 5
        # A uniform rotation is no roughness, however fast.
        turn = np.angle(reduced(self._comm, np.vdot(levels[-2], levels[-1])))
        unwound = np.exp(-1j * turn * (times - times[-1]) / (times[-1] - times[-2]))[:, None]
        third, fourth = (_differences(k, times / tau) @ (levels * unwound) for k in (3, 4))
        sums = [np.vdot(part, part).real for part in (third[1:], fourth, levels[4:])]
        rough, rougher, whole = reduced(self._comm, np.array(sums))
        if not rough > NEGLIGIBLE**2 * whole:
            self.suspicion = Suspicion()
            return 0.0
        speed = math.sqrt(rougher / rough)
        pumping = self._work(times, levels, unwound, tau) / rough if speed > SMOOTH else 0.0
        self.suspicion = replace(self._judged(math.sqrt(rough), speed, pumping, tau), tau=tau)
        if self.suspicion.strikes < 2:
            return 0.0
        amplitude = largest(self._comm, abs(third[-1])) / max(speed, UNRESOLVED) ** 3
        return amplitude if amplitude > HARMFUL * peak else 0.0

    def _work(
        self, times: np.ndarray, levels: np.ndarray, unwound: np.ndarray, tau: float
    ) -> float:
        """2τ (lag, Ũ) in the last steps, of the third differences of both."""
        if self._lag is None:
            return 0.0
        steps, middles = np.diff(times)[:, None], (times[2:] + times[1:-1]) / 2
        frozen = crank_nicolson(lambda _, z: z, levels[1:-1], levels[:-2], steps[1:] / steps[:-1])
        means = (levels[2:] + levels[1:-1]) / 2
        lags = np.array([*map(self._lag, frozen, means, middles)])
        lag, mean = (_differences(3, middles / tau) @ (a * unwound[2:]) for a in (lags, means))
        return 2 * tau * reduced(self._comm, np.vdot(mean, lag).real)

    def _judged(self, size: float, speed: float, pumping: float, tau: float) -> Suspicion:
        old = self.suspicion
        if old.size:  # with another step the same waves have another third difference
            ratio = tau / old.tau
            old = replace(
                old, size=old.size * (1 + (ratio**2 - 1) * max(0, 1 - speed**2 / 4)) ** 1.5
            )
        if size < old.size or not old.size:
            forgiven = math.log2(old.size / size) if old.size else 0
            return Suspicion(size, strikes=max(0.0, old.strikes - forgiven / 2))
        new = replace(old, steps=old.steps + EVERY, pumped=old.pumped + EVERY * pumping)
        if size < 2 * old.size:
            return new
        share = new.pumped / math.log(size / old.size)
        if self._lag is None:
            weight = 0.7 * (speed > RESONANT and new.steps > 2 * EVERY)
        else:
            weight = float(share > 0.5) if speed > UNRESOLVED else 0.7 * (0.5 < share < 2)
        return Suspicion(size, strikes=old.strikes + weight if weight else 0.0)


def _differences(order: int, times: np.ndarray) -> np.ndarray:
    """The matrix that takes values to divided differences, which are plain ones at whole times."""
    matrix = np.eye(len(times))
    for k in range(1, order + 1):
        matrix = k * np.diff(matrix, axis=0) / (times[k:] - times[:-k])[:, None]
    return matrix
