"""The derivative of the steady equation, and ways to invert it.

It is real-linear: δ ↦ Lδ + (aδ + b conj δ, v) + Σ column·Re(row, δ). The sum is for means over the
domain, and for what Newton's method holds fixed.
"""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
from petsc4py import PETSc

from ..algebra import transform
from ..algebra.assembled import MixedForms
from ..algebra.factor import LU, can_assemble
from ..algebra.krylov import Krylov
from ..algebra.multigrid import Multigrid
from ..algebra.operator import Operator
from ..discrete.pointwise import Means
from ..parallel import largest, reduced, together
from ..space.unknowns import entries
from .equation import SteadyEquation

NUDGE = 1e-6  # of |u|, in central differences
MOST_UNKNOWNS_TO_FACTOR = {1: np.inf, 2: 2_000_000, 3: 80_000}
LowRank = list[tuple[np.ndarray, np.ndarray]]  # columns and rows


class Jacobian:
    def __init__(self, equation: SteadyEquation) -> None:
        self.equation, self._system = equation, equation.system
        self._operator = Operator(self._system.linear, self._system.unknowns)
        self._work = [self._system.unknowns.vector() for _ in range(2)]
        space = self._system.space
        is_small = self._system.unknowns.size <= MOST_UNKNOWNS_TO_FACTOR[space.dimension]
        self.can_factor = is_small and can_assemble(space)
        self.is_factored = self.can_factor and not (
            transform.applies_to(space) and space.dimension > 1
        )
        self._lu: Krylov | None = None

    def linearize(self, x: np.ndarray) -> None:
        system, u = self._system, self.equation.field(x)
        peak, means = system.largest_modulus(u), system.pointwise.means(u, 0.0)
        self.a, self.b = [], []  # at the quadrature points of each block

        def minus_n(k: int, z: np.ndarray) -> np.ndarray:
            forcing = system.pointwise.forcing_on_block(k, z, 0.0, means)
            return system.pointwise.rate_on_block(k, z, 0.0) * z - forcing

        with together(system.comm), np.errstate(all="ignore"):
            for k, block in enumerate(system.quadrature.blocks):
                z = system.quadrature.basis.values(block.of(u))
                along, across = _slopes(partial(minus_n, k), z, peak)
                self.a.append((along - 1j * across) / 2)
                self.b.append((along + 1j * across) / 2)
        self._weighted_b = [b * block.weights for b, block in zip(self.b, system.quadrature.blocks)]
        self.of_means = list(self._of_means(u, means, peak))

    def _of_means(self, u: np.ndarray, means: Means, peak: float) -> Iterator[tuple[Any, Any]]:
        system, equation = self._system, self.equation
        shares = system.quadrature.node_volumes / system.quadrature.volume
        for mean, integrand in system.pointwise.averaged.items():
            with together(system.comm):
                along, across = _slopes(lambda z, f=integrand: f(z, 0.0, means), u, peak)
            step = NUDGE * (
                abs(means[mean]) + 1e-2 * system.largest_modulus(along) * (peak or 1) or 1
            )
            for part, unit in ((np.real, 1), (np.imag, 1j)):
                row = equation.collected(shares * (part(along) + 1j * part(across)))
                if equation.norm_of_loads(row):
                    ahead, behind = np.zeros((2, len(u)), complex)
                    for loads, change in ((ahead, unit * step), (behind, -unit * step)):
                        system.pointwise.add_forcing(
                            loads, u, 0.0, means | {mean: means[mean] + change}
                        )
                    yield equation.collected(behind - ahead) / (2 * step), row

    def is_complex_linear(self) -> bool:
        system, equation = self._system, self.equation
        a, b = (largest(system.comm, [abs(part).max() for part in c]) for c in (self.a, self.b))
        size = a + equation.least_rate
        turned = [(1j * column, 1j * row) for column, row in self.of_means]
        x = sum((row for _, row in self.of_means), equation.zero) * np.exp(0.4j)
        plain, other = (
            sum((c * equation.dot(r, x).real for c, r in pairs), equation.zero)
            for pairs in (self.of_means, turned)
        )
        gap = equation.norm_of_loads(plain - other)
        return b <= 1e-7 * size and gap <= 1e-7 * equation.norm_of_loads(plain)

    def shift(self, shift: complex, held: LowRank) -> None:
        """Add a multiple of the mass, and more terms of low rank."""
        self._operator.set(shift, self.a)
        self._low_rank = self.of_means + held

    def __matmul__(self, x: np.ndarray) -> np.ndarray:
        z = self.equation.field(x, with_walls=False)
        loads = self._operator.loads(z)
        loads += self._system.quadrature.apply(z.conj(), weight=self._weighted_b)
        result = self.equation.collected(loads)
        for (column, _), amount in zip(self._low_rank, self._amounts(x)):
            result += amount * column
        return result

    def _amounts(self, x: np.ndarray) -> np.ndarray:
        local = np.array([np.vdot(row, x).real for _, row in self._low_rank])
        return reduced(self._system.comm, local) if len(local) else local

    def prepare_inverse(self, renew: bool) -> None:
        """Factors are exact only if they are renewed."""
        if not self.is_factored:
            # Any weight in the direction of the diffusion gives an operator with an inverse.
            linear, weight = self._system.linear, abs(self._operator.mean_weight)
            turn = linear.diffusion / abs(linear.diffusion) if linear.diffusion else 1
            self._plain.set(turn * (weight + self.equation.least_rate) - linear.mean_weight)
            self._iterative.update(0)
        elif renew or self._lu is None:
            local = self._forms.local(self._operator.weighted, self._weighted_b)
            self._lu = self._lu or Krylov(self._system.comm, LU | {"mat_mumps_icntl_14": 60}, {})
            self._lu.ksp.setOperators(self._system.unknowns.matrix(local))
            self._lu.set_up()
            PETSc.garbage_cleanup(self._system.comm)
        self._images = [self._sparse_inverse(column) for column, _ in self._low_rank]
        self._small = np.eye(len(self._images)) + np.transpose([*map(self._amounts, self._images)])

    def inverse(self, loads: np.ndarray) -> np.ndarray:
        """The terms of low rank come in by Woodbury's identity."""
        x = self._sparse_inverse(loads)
        if self._images and np.isfinite(self._small).all():
            x -= np.linalg.lstsq(self._small, self._amounts(x), rcond=0)[0] @ np.array(self._images)
        return x

    def _sparse_inverse(self, loads: np.ndarray) -> np.ndarray:
        given, found = self._work
        entries(given)[:] = loads
        if self.is_factored and self._lu is not None:
            self._lu.ksp.pc.apply(given, found)
        else:
            self._iterative.apply(None, given, found)
        return entries(found).copy()

    @cached_property
    def _forms(self) -> MixedForms:
        return MixedForms(self._system.linear, with_conjugate=True)

    @cached_property
    def _plain(self) -> Operator:
        return Operator(self._system.linear, self._system.unknowns)

    @cached_property
    def _iterative(self) -> Any:
        return (transform.Transform if transform.applies_to(self._system.space) else Multigrid)(
            self._plain
        )


def _slopes(function: Any, z: np.ndarray, peak: float) -> list[np.ndarray]:
    """Of a pointwise function, with respect to Re z and to Im z."""
    step = NUDGE * (abs(z) + 1e-3 * peak) if peak else NUDGE / 100
    return [(function(z + h) - function(z - h)) / (2 * step) + 0 * z for h in (step, 1j * step)]
