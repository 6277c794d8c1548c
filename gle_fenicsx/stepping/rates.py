"""How fast N changes a level, and the steps that this allows."""

import math
from dataclasses import dataclass

from mpi4py import MPI

import numpy as np

from ..discrete.pointwise import Means, Parts, Pointwise
from ..parallel import Comm, reduced, together
from .scheme import Scheme

STABILITY_LIMIT = 0.5  # of τ·stiffness
SAFE_SHARE = 0.4
NUDGE = 1e-6


@dataclass(frozen=True)
class Rates:
    """The largest values over some nodes."""

    max_abs: float
    stiffness: float  # as the scheme defines it
    growth: float  # of the step's matrix, which stops being definite at τ·growth = 2
    coupling: float  # of a disturbance to its conjugate: s·d(rate)/ds, and the forcing's slope

    @property
    def safe_step(self) -> float:
        return SAFE_SHARE / max(self.stiffness, self.growth / 2, 1e-300)


class Gauge:
    """Measures the rates at given points, where L lets u grow at the rate `linear`."""

    def __init__(
        self,
        pointwise: Pointwise,
        scheme: Scheme,
        points: np.ndarray,
        linear: np.ndarray,
        comm: Comm,
    ) -> None:
        self.parts = Parts(pointwise, points)
        self.rate, self.forcing = self.parts.rate, self.parts.forcing
        self._is_forced, self._scheme = pointwise.is_forced, scheme
        self.linear, self._comm = linear, comm

    def __call__(self, u: np.ndarray, t: float, means: Means) -> Rates:
        found = [[0.0, 0.0, -np.inf, 0.0]]
        with together(self._comm), np.errstate(all="ignore"):
            found += [self._on_part(k, u[part], t, means) for k, part in enumerate(self.rate.parts)]
        worst = np.max(found, axis=0)
        return Rates(
            *reduced(self._comm, np.where(np.isnan(worst), np.inf, worst), MPI.MAX).tolist()
        )

    def _on_part(self, k: int, u: np.ndarray, t: float, means: Means) -> list[float]:
        moduli, linear = abs(u), self.linear[self.rate.parts[k]]
        rate = self.rate.on_part(k, u, t, means)
        slope = (self.rate.on_part(k, u * math.sqrt(1 + NUDGE), t, means) - rate) / NUDGE
        forcing = self._forcing_slope(k, u, t, means) if self._is_forced else 0.0
        stiffness = self._scheme.stiffness(rate, slope, forcing)
        # Nonlinear gain counts twice, so that a blow-up is caught before the matrix turns.
        growth = np.maximum(linear - rate.real, 2 * (np.minimum(linear, 0) - rate.real))
        if not moduli.all():  # where u is held at 0, only whether f is finite matters
            stiffness, growth = (part * (moduli > 0) for part in (stiffness, growth))
        return [float(np.max(part)) for part in (moduli, stiffness, growth, abs(slope) + forcing)]

    def _forcing_slope(self, k: int, u: np.ndarray, t: float, means: Means) -> np.ndarray:
        """For a change at one node, and for a change of the means in proportion."""
        here, step = self.forcing.on_part(k, u, t, means), NUDGE * (abs(u).max() or 1)
        nudged = (self.forcing.on_part(k, u + change, t, means) for change in (step, 1j * step))
        local = np.maximum(*(abs(there - here) for there in nudged))
        shifted = self.forcing.on_part(k, u, t, {m: v * (1 + NUDGE) for m, v in means.items()})
        return (local + abs(shifted - here)) / step

    def saturation(self, t: float, means: Means) -> float:
        """The largest modulus at which growth turns into decay, or 0."""
        moduli, growth = np.geomspace(1e-6, 1e6, 481), []
        with together(self._comm), np.errstate(all="ignore"):
            for modulus in moduli:
                rate = self.rate(np.full(len(self.linear), modulus, complex), t, means)
                growth.append(np.fmax.reduce(self.linear - rate.real, initial=-np.inf))
        grows = reduced(self._comm, np.array(growth), MPI.MAX) > 0
        return float(moduli[1:][grows[:-1] & ~grows[1:]].max(initial=0))
