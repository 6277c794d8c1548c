"""Preconditioners for any mesh: a kept factorization, and algebraic multigrid."""

import cmath

from petsc4py import PETSc

from ..discretization.space import on_each_part
from ..discretization.unknowns import entries
from .assembled import LU, MixedForms
from .linear import Krylov
from .operator import StepOperator

GAMG = {
    "pc_type": "gamg",
    "pc_gamg_threshold": 0.02,
    "pc_gamg_aggressive_coarsening": 0,
    "mg_levels_ksp_type": "richardson",
    "mg_levels_ksp_max_it": 1,
    "mg_levels_pc_type": "sor",
}


class FactorPreconditioner:
    """The LU factors of an earlier step, renewed once they have cost as much as new ones."""

    ITERATIONS_A_FACTORIZATION = 20

    def __init__(self, operator: StepOperator) -> None:
        self._operator = operator
        self._forms = MixedForms(operator.system)
        self._lu = Krylov(operator.system.comm, LU, {})
        self._scale = 0.0  # θτ of the factors
        self._wasted = 0

    def update(self, last_iterations: int) -> None:
        span = self._operator.span
        self._wasted += max(0, last_iterations - 3)
        change = self._scale / (span.theta * span.tau)
        if self._wasted > self.ITERATIONS_A_FACTORIZATION or not 0.6 < change < 1.6:
            self.renew()

    def renew(self) -> None:
        span = self._operator.span
        self._lu.ksp.setOperators(self._forms.matrix(span, self._operator.frozen))
        self._lu.set_up()
        self._scale, self._wasted = span.theta * span.tau, 0

    def apply(self, _: PETSc.PC, x: PETSc.Vec, y: PETSc.Vec) -> None:
        self._lu.ksp.pc.apply(x, y)


class MultigridPreconditioner:
    """A V-cycle for the real, definite |shift| mass + |ν + iη| stiffness, on each part.

    The step's spectrum then lies between the directions of the shift and of ν + iη, whatever h
    and τ are. A rotation centres it on the real axis.
    """

    def __init__(self, operator: StepOperator) -> None:
        self._operator = operator
        self._shift = 0.0

    def update(self, last_iterations: int) -> None:
        system, shift = self._operator.system, self._operator.shift
        diffusion = system.functions.diffusion
        self._rotation = cmath.exp(-0.5j * (cmath.phase(shift) + cmath.phase(diffusion)))
        if not abs(shift) / 2 < self._shift < abs(shift) * 2:
            self._shift = abs(shift)
            local = (
                self._shift * system.space.mass.csr + abs(diffusion) * system.space.stiffness.csr
            )
            matrix = system.unknowns.matrix(local)
            matrix.setOption(PETSc.Mat.Option.SPD, True)
            self._cycle = Krylov(system.comm, GAMG, {})
            self._cycle.ksp.setOperators(matrix)
            self._cycle.set_up()
            self._work = matrix.createVecs()
            PETSc.garbage_cleanup(system.comm)

    def apply(self, _: PETSc.PC, x: PETSc.Vec, y: PETSc.Vec) -> None:
        residual = x.array_r.view(complex)
        entries(y)[:] = self._rotation * on_each_part(
            self._cycle.ksp.pc.apply, residual, *self._work
        )
