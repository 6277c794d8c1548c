"""The ways in which a scheme goes wrong with finite numbers, and their detection."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from ..discrete.pointwise import Means
from ..discrete.system import System
from ..errors import ComputationError, InputError
from ..model.problem import time_of
from ..parallel import largest
from .crank_nicolson import DAMPED_STEPS
from .false_growth import FalseGrowth, Suspicion
from .rates import SAFE_SHARE, STABILITY_LIMIT, Gauge, Rates
from .scheme import Level, Scheme

LARGEST_MODULUS = 1e100
EVERY = 10  # steps between full checks, while all is calm
RINGING, GROSS = 0.01, 0.03  # of the largest modulus
FEWEST_WATCHED, WATCHED_SHARE = 1024, 1 / 32  # of the nodes
QUIET_STEP = 0.02  # of τ·coupling: below it order 4 has no resonance to speak of


class Guard:
    def __init__(self, system: System, scheme: Scheme, warn: Callable[[str], None]) -> None:
        self._system, self._scheme, self._warn, self.comm = system, scheme, warn, system.comm
        self._warned: set[str] = set()
        space, self._time = system.space, time_of(system.problem)
        share = max(WATCHED_SHARE, FEWEST_WATCHED / space.size)
        self._watched = np.flatnonzero(space.ids[: space.owned] * 0.6180339887498949 % 1 < share)
        self._gauge, self._sampled = (
            Gauge(system.pointwise, scheme, space.points[at], system.growth[at], self.comm)
            for at in (slice(None), self._watched)
        )
        self._means: Means = {}

    def rates(self, level: Level) -> Rates:
        self._means |= self._system.pointwise.means(level.values, level.t)
        return self._gauge(level.values, level.t, self._means)

    def check_start(self, initial: Level) -> None:
        try:
            self.check_finite(initial, self.rates(initial))
        except ComputationError as error:
            raise InputError(f"The initial data cannot be advanced. {error}") from None

    def check_finite(self, level: Level, rates: Rates) -> None:
        if not rates.max_abs < LARGEST_MODULUS:
            raise ComputationError(
                f"Blow-up at t = {level.t:.6g}: |u| has passed {LARGEST_MODULUS:g}. "
                "Check the signs of kappa and gamma, lower time.step, or end earlier."
            )
        if math.inf in (rates.stiffness, rates.growth):
            raise ComputationError(
                f"{self._system.pointwise.key} is not finite at t = {level.t:.6g}, where |u| is up "
                f"to {rates.max_abs:.4g}. Make it finite for every s ≥ 0."
            )

    def watch_from(self, levels: Sequence[Level], suspicion: Suspicion) -> None:
        lag = partial(self._sampled.parts.lag, means=(self._means,) * 2)
        is_frozen = self._scheme.order == 2
        self._watch = FalseGrowth(self._watched, lag if is_frozen else None, self.comm, suspicion)
        for level in levels:
            self._watch.note(level)

    def check_growth(self, level: Level, peak: float) -> Suspicion:
        if size := self._watch.spoils(level, peak):
            raise self._false_growth(level, size)
        return self._watch.suspicion

    def begin(self, level: Level, tau: float) -> None:
        """Get ready for equal steps of τ from this level."""
        self._tau = tau
        self._check_step(level)
        self._peak_so_far = self._rates.max_abs

    def check(self, levels: Sequence[Level], is_last: bool) -> Suspicion:
        """Raise if the newest level, or the steps from it, cannot be trusted."""
        level, known = levels[-1], self._rates
        peak = self._system.peak_of_level(level.values)
        is_calm = abs(peak - known.max_abs) <= 0.05 * known.max_abs and self._tau < known.safe_step
        if not is_calm or is_last or level.steps % EVERY == 0:
            self._check_step(level)
        self._peak_so_far = max(self._peak_so_far, peak)
        suspicion = self.check_growth(level, peak)
        fastest = max(max(rates.stiffness, rates.coupling / 2) for rates in (known, self._rates))
        if self._tau * fastest >= SAFE_SHARE:
            errors = self._scheme.misstep(levels, is_past_limit="step" in self._warned)
            if largest(self.comm, errors) > GROSS * peak:
                raise ComputationError(self._too_large(level, "and errs grossly"))
        is_due = level.steps % EVERY == 0 or (is_last and level.steps < EVERY)
        if is_due and self._scheme.order == 2 and len(levels) >= 4:
            self._check_ringing(levels, peak)
        return suspicion

    def _check_step(self, level: Level) -> None:
        self._rates = rates = self.rates(level)
        self.check_finite(level, rates)
        if self._tau * rates.growth >= 2:
            raise ComputationError(
                f"Blow-up at t = {level.t:.6g}: with |u| up to {rates.max_abs:.4g} the solution "
                f"grows too fast for the step {self._tau:.3g}, and what follows would be garbage. "
                f"If the true solution stays bounded, set {self._advice(level)}."
            )
        excess = self._tau * rates.stiffness / STABILITY_LIMIT
        if excess > 2 and self._scheme.order > 2:
            raise ComputationError(self._too_large(level, "and what follows would be garbage"))
        if excess > 1 and "step" not in self._warned:
            self._warned.add("step")
            self._warn(self._too_large(level, f"{excess:.3g} times what the scheme can follow"))

    def _too_large(self, level: Level, so: str) -> str:
        return (
            f"At t = {level.t:.6g} the step {self._tau:.3g} is too large for the nonlinearity, "
            f"{so}. Set {self._advice(level)}."
        )

    def _check_ringing(self, levels: Sequence[Level], peak: float) -> None:
        """A part a(−1)ⁿ of the solution makes successive second differences 4a and −4a."""
        damped, space = self._time.damped_start, self._system.space
        if levels[-4].steps < damped * DAMPED_STEPS or "ringing" in self._warned:
            return
        a, b, c, d = (level.values for level in levels[-4:])
        flips = largest(self.comm, -((a - 2 * b + c) * (b - 2 * c + d).conj()).real)
        # On a very coarse mesh even smooth data rings, by about its interpolation error.
        share = max(RINGING, 2 * space.cell_count ** (-2 / space.dimension) / space.degree**2)
        scale = max(peak, RINGING * self._peak_so_far)  # all that has decayed leaves a trace
        amplitude = math.sqrt(max(flips, 0)) / 4
        if amplitude > share * scale and not self._system.loads.are_random:
            remedy = "Lower" if damped else "Set time.damped_start = true, or lower"
            self._warned.add("ringing")
            self._warn(
                f"The solution rings at t = {levels[-1].t:.6g}: a part of size {amplitude:.2g}, "
                f"against |u| up to {peak:.2g}, flips sign at every step. Crank-Nicolson barely "
                f"damps rough data. {remedy} time.step, or set time.order = 4."
            )

    def _false_growth(self, level: Level, size: float) -> ComputationError:
        order, time = self._scheme.order, self._time
        step = QUIET_STEP / max(self.rates(level).coupling, 1e-300)
        step = _two_digits(min(step, time.step if order == 2 else time.step / 2))
        cause = "The paper's scheme is unstable" if order == 2 else "Order 4 has a resonance"
        remedy = "time.order = 4 and " if order == 2 else ""
        return ComputationError(
            f"False growth at t = {level.t:.6g}: the scheme has pumped short waves up to a size of "
            f"{size:.2g}, and they would spoil the run. {cause} where dispersion is barely damped "
            f"on a background that is not zero. Set {remedy}time.step = {step:g}"
            f"{'' if time.tolerance is None else ', and remove time.tolerance'}."
        )

    def _advice(self, level: Level) -> str:
        """A step that is safe now, and still so if the solution overshoots where it saturates."""
        gauge, t = self._sampled, level.t
        step = min(self._rates.safe_step, 0.8 * self._tau)
        with suppress(Exception):  # a user's function may refuse moduli that it will never meet
            modulus = 1.1 * gauge.saturation(t, self._means)
            later = gauge(np.full(len(gauge.linear), modulus, complex), t, self._means)
            step = min(step, later.safe_step or math.inf)
        return f"time.step = {_two_digits(step):g} or less, or set time.tolerance"


def _two_digits(step: float) -> float:
    unit = 10 ** (math.floor(math.log10(step) + 1e-3) - 1)
    return math.floor(step / unit + 0.05) * unit
