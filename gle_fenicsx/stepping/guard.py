"""The ways in which the scheme goes wrong with finite numbers, and their detection."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from mpi4py import MPI

import numpy as np

from ..discrete.pointwise import AtNodes
from ..discrete.system import System
from ..errors import ComputationError, InputError
from ..parallel import largest, reduced, together
from .crank_nicolson import DAMPED_STEPS
from .scheme import Level

STABILITY_LIMIT = 0.5  # of τ·stiffness: beyond it the frozen nonlinearity oscillates for ever
SAFE_SHARE = 0.4
RINGING = 0.01  # of the largest modulus
LARGEST_MODULUS = 1e100


@dataclass(frozen=True)
class Rates:
    """The largest values over the nodes of one level."""

    max_abs: float
    stiffness: float  # of the frozen nonlinearity: (κ + iζ) s f′(s)
    growth: float  # of the step's matrix, which stops being definite at τ·growth = 2

    @property
    def safe_step(self) -> float:
        return SAFE_SHARE / max(self.stiffness, self.growth / 2, 1e-300)


class Guard:
    def __init__(self, system: System, warn: Callable[[str], None]) -> None:
        self._system, self._warn = system, warn
        self._warned: set[str] = set()
        self.comm, self._linear_growth = system.comm, largest(system.comm, system.growth)
        self._rate = AtNodes(system.pointwise.rate, system.space.points)

    def rates(self, level: Level) -> Rates:
        comm, found = self.comm, [[0.0, 0.0, -np.inf]]
        with together(comm), np.errstate(all="ignore"):
            for k, part in enumerate(self._rate.parts):
                u, linear = level.values[part], self._system.growth[part]
                rate = self._rate.on_part(k, u, level.t, {})
                slope = 1e6 * (self._rate.on_part(k, u * (1 + 1e-6) ** 0.5, level.t, {}) - rate)
                stiffness = np.maximum(abs(slope.real), abs(slope.imag) / 2)
                # Nonlinear gain counts twice, so that a blow-up is caught before the matrix turns.
                growth = np.maximum(linear - rate.real, 2 * (np.minimum(linear, 0) - rate.real))
                found.append([float(abs(u).max()), float(np.max(stiffness)), growth.max()])
        worst = np.max(found, axis=0)
        return Rates(*reduced(comm, np.where(np.isnan(worst), np.inf, worst), MPI.MAX).tolist())

    def check_start(self, initial: Level) -> None:
        try:
            self.check_finite(initial, self.rates(initial))
        except ComputationError as error:
            raise InputError(f"The initial data cannot be advanced. {error}") from None

    def check(self, level: Level, rates: Rates, tau: float) -> None:
        """Raise if equal steps of τ cannot be trusted from this level on."""
        self.check_finite(level, rates)
        if tau * rates.growth >= 2:
            raise ComputationError(
                f"Blow-up at t = {level.t:.6g}: with |u| up to {rates.max_abs:.4g} the solution "
                f"grows too fast for the step {tau:.3g}, and what follows would be garbage. If "
                f"the true solution stays bounded, set time.step = {self._advice(rates):g} or "
                "less, or set time.tolerance."
            )
        if tau * rates.stiffness > STABILITY_LIMIT:
            self._warn_once(
                "step",
                f"At t = {level.t:.6g} the step {tau:.3g} is too large for the frozen "
                f"nonlinearity: τ (κ + iζ) s f′(s) reaches {tau * rates.stiffness:.3g}, and beyond "
                f"{STABILITY_LIMIT} the solution oscillates. Set time.step = "
                f"{self._advice(rates):g} or less, or set time.tolerance.",
            )

    def check_finite(self, level: Level, rates: Rates) -> None:
        if not rates.max_abs < LARGEST_MODULUS:
            raise ComputationError(
                f"Blow-up at t = {level.t:.6g}: |u| has passed {LARGEST_MODULUS:g}. "
                "Check the signs of kappa and gamma, or end earlier."
            )
        if math.inf in (rates.stiffness, rates.growth):
            raise ComputationError(
                f"equation.f is not finite at t = {level.t:.6g}, where |u| is up to "
                f"{rates.max_abs:.4g}. Make it finite for every s ≥ 0."
            )

    def check_ringing(self, levels: Sequence[Level], rates: Rates) -> None:
        """A part a(−1)ⁿ of the solution makes successive second differences 4a and −4a."""
        damped = self._system.problem.time.damped_start
        if len(levels) < 4 or levels[-4].steps < damped * DAMPED_STEPS or "ringing" in self._warned:
            return
        a, b, c, d = (level.values for level in levels[-4:])
        flips = largest(self._system.comm, -((a - 2 * b + c) * (b - 2 * c + d).conj()).real)
        space = self._system.space
        # On a very coarse mesh even smooth data rings, by about its interpolation error.
        share = max(RINGING, 2 * space.cell_count ** (-2 / space.dimension))
        if (amplitude := math.sqrt(max(flips, 0)) / 4) > share * rates.max_abs:
            remedy = "Lower" if damped else "Set time.damped_start = true, or lower"
            self._warn_once(
                "ringing",
                f"The solution rings at t = {levels[-1].t:.6g}: a part of size {amplitude:.2g}, "
                f"against |u| up to {rates.max_abs:.2g}, flips sign at every step. Crank-Nicolson "
                f"barely damps rough data. {remedy} time.step.",
            )

    def _advice(self, rates: Rates) -> float:
        """A safe step in two digits. The solution saturates where it is as stiff as it grew."""
        step = min(rates.safe_step, SAFE_SHARE / max(self._linear_growth, 1e-300))
        unit = 10 ** (math.floor(math.log10(step)) - 1)
        return math.floor(step / unit + 1e-3) * unit

    def _warn_once(self, kind: str, message: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            self._warn(message)
