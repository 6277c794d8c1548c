"""From a rough guess to a steady state: several ways, of which the first that works is taken."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import scipy

from ..errors import ComputationError, InputError
from .equation import Point
from .newton import Newton

AIM, GOOD_ENOUGH, NEAR = 1e-11, 1e-8, 1e-3  # residuals
CHANGE_A_STEP = 0.2  # of the state, in pseudo-time
MOST_PSEUDO_STEPS = 120
COLLAPSED = 1e-3  # of the guess


def steady_point(
    newton: Newton, guess: np.ndarray, mass: float | None, warn: Callable[[str], None]
) -> Point:
    equation = newton.equation
    if mass is not None and not equation.conserves_mass:
        raise InputError(
            "--mass picks one of a family of states, and only an equation that conserves mass and "
            "leaves the phase free has one. Here gain, loss, forcing or the walls set the mass. "
            "Drop --mass."
        )
    start = equation.point(guess)
    if not start.size and mass is not None:
        raise InputError("--mass needs a guess that is not zero. Give one as solution.initial.")
    if not start.size and equation.has_zero_state:
        return start
    if start.residual == math.inf:
        raise InputError("The equation is not finite at the initial state. Give another guess.")
    search = _Search(newton, start)
    for point in search.attempts(mass or start.size**2 if equation.conserves_mass else None):
        if point is not None and point.residual <= GOOD_ENOUGH:
            turn = np.angle(equation.dot(point.x, equation.mass(guess))) * equation.has_free_phase
            return equation.point(point.x * np.exp(1j * turn))
    if search.collapses:
        warn(
            "The guess collapsed to u = 0, and no other state was found near it. If you expect "
            "one, start from a larger or a closer guess, such as a run's end with start_from."
        )
        return equation.point(equation.zero)
    raise ComputationError(
        f"No steady state was found in {newton.steps} Newton steps: the residual did not fall "
        f"below {search.least:.2g}. There may be none, as for a state that travels or pulsates. "
        "Otherwise start closer, from a run's end with solution.start_from, or use a finer mesh."
    )


class _Search:
    def __init__(self, newton: Newton, start: Point) -> None:
        self._newton, self._equation, self._start = newton, newton.equation, start
        self.least, self.collapses = start.residual, 0
        self._smallest = start.size

    def attempts(self, mass: float | None) -> Iterator[Point | None]:
        if mass is not None:  # imaginary time goes down in energy, toward a ground state
            start, self._smallest = self._equation.point(self._start.x, mass), 0
            yield self._flow(start, mass)
            yield self._converge(start, mass)
            return
        balanced = self._balanced(self._start)
        self._smallest = min(self._smallest, balanced.size)
        yield self._converge(balanced, None)
        yield self._flow(self._start, None)
        for share in (1, 0.3) if self._equation.has_free_phase else ():
            yield self._by_mass(self._equation.point(share * balanced.x))

    def _balanced(self, point: Point) -> Point:
        """The nearest multiple in which gain and loss cancel. It keeps Newton away from 0."""
        equation = self._equation
        if not equation.has_zero_state or point.residual < NEAR:
            return point

        def loss(power: float) -> float:
            terms = equation.terms(math.exp(power) * point.x)
            return equation.dot(point.x, np.sum(terms, axis=0)).real

        here, inner = loss(0), 0.0
        for outer in np.geomspace(0.1, 12, 16):
            for sign in (1, -1):
                if loss(sign * outer) * here < 0:
                    power = scipy.optimize.brentq(loss, sign * inner, sign * outer, xtol=1e-3)
                    return equation.point(math.exp(power) * point.x)
            inner = outer
        return point

    def _step(self, point: Point, damping: float, mass: float | None, search: bool) -> Point | None:
        new = self._newton.step(point, damping, mass, search)
        if new is None:
            return None
        if self._equation.has_zero_state and new.size < COLLAPSED * self._smallest:
            self.collapses += 1
            return None
        if mass is None or self._equation.conserves_mass:
            self.least = min(self.least, new.residual)
        return new

    def _settle(self, point: Point, mass: float | None) -> Point:
        """Newton with a line search. A little damping leaves shifts and other symmetries alone."""
        slow = 0
        for _ in range(40):
            if point.residual <= AIM or slow > (0 if point.residual < GOOD_ENOUGH else 3):
                break
            new = self._step(point, 0.03 * point.rate * point.residual**0.5, mass, search=True)
            if new is None:
                break
            point, slow = new, slow + (new.residual > 0.7 * point.residual)
        return point

    def _converge(self, point: Point, mass: float | None) -> Point:
        """What damping leaves is a weak pull of the mesh or the walls. Full steps follow it."""
        best = point = self._settle(point, mass)
        for _ in range(12):
            if not GOOD_ENOUGH < best.residual < NEAR:
                break
            if (new := self._step(point, 1e-9 * point.rate, mass, search=False)) is None:
                break
            share = min(1.0, CHANGE_A_STEP / max(self._change(point, new), 1e-300))
            point = self._settle(
                self._equation.point(point.x + share * (new.x - point.x), mass), mass
            )
            best = min(best, point, key=lambda candidate: candidate.residual)
        return best

    def _flow(self, point: Point, mass: float | None) -> Point | None:
        """Follow the dynamics in ever longer implicit steps, which end as Newton's."""
        damping, near = point.rate * min(point.residual / CHANGE_A_STEP, 1), NEAR
        collapses = self.collapses
        for _ in range(MOST_PSEUDO_STEPS):
            if point.residual < near:
                found, near = self._converge(point, mass), near / 100
                if found.residual <= GOOD_ENOUGH:
                    return found
            new = self._step(point, damping, mass, search=False)
            if self.collapses > collapses:
                return None
            change = math.inf if new is None else self._change(point, new) / CHANGE_A_STEP
            damping *= min(max(change, 0.3), 4)
            if new is not None and change < 2.5:
                point = new
        return None

    def _by_mass(self, start: Point) -> Point | None:
        """Hold the mass, which tames growth and decay, and find where there is neither."""
        point, power, trail = self._flow(start, start.size**2), math.log(start.size**2), []
        for _ in range(16):
            if point is None or point.residual > NEAR:
                return None
            trail.append((power, point.frequency.imag))
            if abs(point.frequency.imag) < NEAR * point.rate:
                return self._converge(self._equation.point(point.x), None)
            (a, at_a), (b, at_b) = trail[-2:] if len(trail) > 1 else ((power - 1, 0), trail[0])
            if at_a == at_b:
                return None
            power += np.clip(-at_b * (b - a) / (at_b - at_a), -0.5, 0.5) if at_a else 0.2
            point = self._flow(self._equation.point(point.x, math.exp(power)), math.exp(power))
        return None

    def _change(self, old: Point, new: Point) -> float:
        """A driven state may start from 0, so there the drive sets the scale."""
        start = self._start
        driven = 0 if self._equation.has_zero_state else self._equation.norm_of_loads(start.defect)
        return self._equation.size(new.x - old.x) / max(old.size, 0.1 * driven / start.rate)
