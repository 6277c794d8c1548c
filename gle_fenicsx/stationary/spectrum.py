"""The rightmost eigenvalues of the linearization about a state.

Shift-and-invert quickly finds those near the real axis. Then the rest is searched with a few steps
in time, short enough for any frequency that the region allows: what grows fastest in them is
rightmost, wherever it lies. The search ends when all that remains decays faster than the last
eigenvalue wanted. It also finds the copies of a repeated eigenvalue.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..algebra.krylov import NotConverged
from ..errors import ComputationError, InputError
from ..space.unknowns import entries
from .equation import Point
from .jacobian import Jacobian
from .newton import ScaledJacobian
from .region import envelope, region_of
from .subspace import Mode, Operator, Subspace
from .symmetries import Symmetries

MOST_UNKNOWNS_FOR_ALL = 250
TIGHT, LOOSE = 1e-11, 1e-3  # SLEPc's tolerances, to find and to look
WORST_RESIDUAL, WORST_CONDITION = 1e-6, 1e7
MOST_PRODUCTS, MOST_ROUNDS, SPARE = 600, 12, 12
STEPS, TURN_A_STEP = 4, 0.8  # in a product; radians, at the highest frequency
DIAGONAL = 1 - 0.5**0.5  # of the two-stage, L-stable Runge-Kutta step
NEUTRAL = 1e-7  # of the equation's rate


@dataclass(frozen=True)
class Spectrum:
    modes: list[Mode]  # rightmost first
    of_symmetry: list[bool]
    growth: float  # the largest real part apart from those
    is_stable: bool
    is_complete: bool


def spectrum(jacobian: Jacobian, point: Point, count: int, warn: Callable[[str], None]) -> Spectrum:
    search = _Search(jacobian, point, count)
    is_complete = search.run()
    found, rate = search.wanted(), search.rate
    if len(found) < count:
        raise ComputationError(
            f"Only {len(found)} of {count} eigenvalues converged. Ask for fewer, or use a coarser "
            "mesh or a smaller domain, whose eigenvalues lie further apart."
        )
    of_symmetry = [search.symmetries.explain(mode) for mode in found]
    growth = max((m.value.real for m, s in zip(found, of_symmetry) if not s), default=-math.inf)
    if not is_complete:
        cause = "the search was cut short"
        if not jacobian.equation.system.linear.diffusion.real:
            cause = "with nu = 0 nothing bounds their frequencies"
        warn(f"An eigenvalue further right may have been missed: {cause}.")
    residual = max(mode.residual for mode in found)
    if residual > WORST_RESIDUAL or search.condition(found, of_symmetry) > WORST_CONDITION:
        is_complete = False
        warn(
            f"These eigenvalues may be inaccurate: their modes are nearly parallel, as in a strong "
            f"flow, or leave a residual (up to {residual:.1g}). Compare them on another mesh."
        )
    return Spectrum(
        found[:count], of_symmetry[:count], growth, growth <= NEUTRAL * rate, is_complete
    )


class _Search:
    def __init__(self, jacobian: Jacobian, point: Point, count: int) -> None:
        self._jacobian, self._equation, self._count = jacobian, jacobian.equation, count
        equation, system = jacobian.equation, jacobian.equation.system
        jacobian.linearize(point.x)
        self._frequency, self._is_zero = point.frequency.real, not point.size
        self._is_complex = self._is_zero and jacobian.is_complex_linear()
        if count > (most := system.unknowns.size * (1 if self._is_complex else 2)):
            raise InputError(f"--eigenvalues: this mesh has only {most}. Ask for fewer.")
        self._region = region_of(jacobian, self._frequency, self._is_complex)
        self.rate, self.symmetries = point.rate, Symmetries(equation, point)
        self._envelope = envelope(jacobian)
        self._subspace = Subspace(equation, self._decay, self._is_complex, self._envelope)
        self._found: list[Mode] = []

    def _decay(self, x: np.ndarray) -> np.ndarray:
        return self._jacobian @ x - self._shift * self._equation.mass(x)

    def run(self) -> bool:
        """Whether none can have been missed."""
        region, subspace, size = self._region, self._subspace, self._equation.system.unknowns.size
        if size <= max(MOST_UNKNOWNS_FOR_ALL, 4 * self._count):
            self._use(0)
            subspace.fill()
            self._take([])
            return True
        shift: complex = (region.right if self._is_zero else 0) + 0.02 * self.rate
        shift += 1j * region.centre * bool(region.diffusion.real)
        nearest, each = self._resolvent(shift), 2 if self._is_complex else 1
        for _ in range(MOST_ROUNDS // 2):
            wanted = each * max(self._count - len(self._found), 2) + 2
            # Spare ones are cheap here, and each is one less to set apart by its growth.
            vectors = subspace.dominant(nearest, wanted + SPARE, TIGHT, MOST_PRODUCTS // 3)[1]
            self._take(vectors)
            if len(vectors) < wanted and (rough := subspace.dominant(nearest, 1, 0.01, 80)[0]):
                # From closer by, the eigenvalues look further apart.
                shift -= 0.9 * (1 / rough).real
                nearest = self._resolvent(shift)
            if len(self._found) >= self._count and not all(
                map(self.symmetries.explain, self._found)
            ):
                break
        if not region.diffusion.real:  # repeated eigenvalues, which no growth sets apart
            self._take(subspace.dominant(nearest, each * self._count, TIGHT, MOST_PRODUCTS)[1])
        return bool(self._found) and self._search_by_growth(each)

    def _search_by_growth(self, each: int) -> bool:
        region, line = self._region, self.wanted()[-1].value.real
        is_bounded = region.reach(line) < math.inf
        reach = region.reach(line) if is_bounded else region.height + 2 * self.rate
        tau = TURN_A_STEP / (reach + 0.3 * max(region.right - line, 0) + 0.01 * self.rate)
        origin = line + 1j * region.centre
        propagator = self._propagator(origin, tau)
        loose, most = (LOOSE, MOST_PRODUCTS) if is_bounded else (LOOSE / 10, MOST_PRODUCTS // 6)
        for _ in range(MOST_ROUNDS):
            line = self.wanted()[-1].value.real
            edge = line - origin.real + 1j * np.linspace(0, min(reach, region.reach(line)), 50)
            # Without a bound, only what clearly grows is worth the search.
            least = abs(_step(tau * edge)).min() ** STEPS if is_bounded else 1 + 2 * loose
            largest = self._subspace.dominant(propagator, 1, loose, most)[0]
            if largest is None or abs(largest) * (1 + loose) < least:
                return largest is not None and is_bounded
            count = each * (2 + len(self._found) // 4) if is_bounded else 1
            vectors = self._subspace.dominant(propagator, count, TIGHT, MOST_PRODUCTS)[1]
            if not vectors:
                return False
            self._take(vectors)
        return False

    def _take(self, vectors: list[np.ndarray]) -> None:
        self._subspace.add(vectors)
        unit = NEUTRAL * self.rate  # real parts that differ by less are equal
        self._found = sorted(
            self._subspace.modes() if len(self._subspace.basis) else [],
            key=lambda m: (
                -round(m.value.real / unit),
                round(abs(m.value.imag) / unit),
                -m.value.imag,
            ),
        )

    def wanted(self) -> list[Mode]:
        """As many as were asked for, and at least one that is no symmetry's."""
        plain = (k for k, mode in enumerate(self._found) if not self.symmetries.explain(mode))
        return self._found[: max(self._count, next(plain, 0) + 1)]

    def condition(self, modes: list[Mode], of_symmetry: list[bool]) -> float:
        """Of the modes as a basis."""
        plain = [mode for mode, explained in zip(modes, of_symmetry) if not explained]
        pairs = ([(x / self._envelope).view(np.float64) for x in (m.p, m.q)] for m in plain)
        rows = np.array([p + 1j * q for p, q in pairs])
        factors = self._equation.comm.allgather(np.linalg.qr(rows.T, "r")) if plain else [[[1]]]
        stacked = np.vstack(factors)
        return np.linalg.cond(stacked / np.linalg.norm(stacked, axis=0))

    def _use(self, shift: complex) -> None:
        self._shift = shift
        self._jacobian.shift(shift - 1j * self._frequency, [])

    def _resolvent(self, shift: complex) -> Operator:
        """It has the eigenvalues 1/(shift − λ)."""
        equation, jacobian = self._equation, self._jacobian
        self._use(shift)
        jacobian.is_factored = jacobian.can_factor
        jacobian.prepare_inverse(renew=True)
        if jacobian.is_factored:
            return lambda x: jacobian.inverse(equation.mass(x))
        scaled = ScaledJacobian(jacobian)
        given, found = (equation.system.unknowns.vector() for _ in range(2))

        def solved(x: np.ndarray) -> np.ndarray:
            entries(given)[:] = equation.row_scales * equation.mass(x)
            try:
                scaled.krylov.solve(given, found)
            except NotConverged as failure:
                raise ComputationError(
                    f"A solve for the eigenvalues did not converge ({failure}), and the mesh is "
                    "too large to factor. Use fewer cells."
                ) from None
            return entries(found).copy()

        return solved

    def _propagator(self, origin: complex, tau: float) -> Operator:
        """It has the eigenvalues `_step`(τ(λ − origin)) to the power of STEPS."""
        scale = 1 / (DIAGONAL * tau)
        resolvent = self._resolvent(origin + scale)

        def propagated(x: np.ndarray) -> np.ndarray:
            for _ in range(STEPS):
                x = scale * resolvent(_mixed(scale * resolvent(x), x))
            return x

        return propagated


def _mixed(stage: Any, start: Any) -> Any:
    return ((1 - DIAGONAL) * stage - (1 - 2 * DIAGONAL) * start) / DIAGONAL


def _step(z: np.ndarray) -> np.ndarray:
    """About exp(z), and 0 at infinity."""
    return _mixed(1 / (1 - DIAGONAL * z), 1) / (1 - DIAGONAL * z)
