"""Preconditioners for any mesh: a kept factorization, and algebraic multigrid."""

import cmath

import scipy.sparse
import ufl
from petsc4py import PETSc

from .. import forms
from ..parallel import largest
from ..space.jit import compile_form
from ..space.space import LocalMatrix, Space, on_each_part
from ..space.unknowns import entries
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
STRETCHED = 0.17  # a positive coupling over the diagonal, in a rectangle of about 3:1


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
        self._stiffness = _stiffness_to_coarsen(operator.system.space)

    def update(self, last_iterations: int) -> None:
        system, shift = self._operator.system, self._operator.shift
        diffusion = system.functions.diffusion
        self._rotation = cmath.exp(-0.5j * (cmath.phase(shift) + cmath.phase(diffusion)))
        if not abs(shift) / 2 < self._shift < abs(shift) * 2:
            self._shift = abs(shift)
            local = self._shift * system.space.mass.csr + abs(diffusion) * self._stiffness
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


def _stiffness_to_coarsen(space: Space) -> scipy.sparse.csr_matrix:
    """Stretched Q1 cells have positive couplings, which aggregation takes for strong ones.

    Integrating at the vertices removes them, and stays within a factor 3 an axis of the stiffness.
    """
    exact = space.stiffness.csr
    if space.mesh.ufl_cell().is_simplex:
        return exact
    part = exact.tocoo()
    couplings = (part.data / exact.diagonal()[part.row].clip(1e-300))[part.row != part.col]
    if largest(space.comm, couplings) < STRETCHED:
        return exact
    u, v = ufl.TrialFunction(space.scalars), ufl.TestFunction(space.scalars)
    (integral,) = forms.stiffness(u, v).integrals()
    at_vertices = integral.integrand() * ufl.dx(scheme="GLL", degree=1)
    return LocalMatrix(compile_form(at_vertices, space.comm)).csr
