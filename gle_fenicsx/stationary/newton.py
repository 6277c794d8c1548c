"""Steps of Newton's method on PETSc's SNES, damped by a step in pseudo-time."""

import math
from typing import Any

import numpy as np
from petsc4py import PETSc

from ..algebra.krylov import Krylov, weak_context
from ..parallel import stop_if_asked
from ..space.unknowns import entries
from .equation import Point
from .jacobian import Jacobian

STIFF = 1e5  # of the equation's rate: how firmly the phase and the mass are held
MOST_ITERATIONS, ITERATIONS_A_FACTORIZATION = 300, 20
GMRES = {"ksp_type": "fgmres", "ksp_gmres_restart": 100, "pc_type": "python"}


class ScaledJacobian:
    """The Jacobian as a KSP, with rows scaled so that its residual is a norm like L²."""

    def __init__(self, jacobian: Jacobian) -> None:
        self._jacobian, self._scales = jacobian, jacobian.equation.row_scales
        comm, sizes = jacobian.equation.comm, jacobian.equation.system.unknowns.vector().sizes
        self.matrix = PETSc.Mat().createPython((sizes, sizes), weak_context(self, "mult"), comm)
        self.krylov = Krylov(comm, GMRES, {})
        self.krylov.ksp.setOperators(self.matrix)
        self.krylov.ksp.pc.setPythonContext(weak_context(self, "apply"))

    def mult(self, _: Any, x: PETSc.Vec, y: PETSc.Vec) -> None:
        entries(y)[:] = self._scales * (self._jacobian @ x.array_r.view(complex))

    def apply(self, _: Any, x: PETSc.Vec, y: PETSc.Vec) -> None:
        entries(y)[:] = self._jacobian.inverse(x.array_r.view(complex) / self._scales)


class Newton:
    def __init__(self, jacobian: Jacobian) -> None:
        self.equation, self._jacobian, self.steps = jacobian.equation, jacobian, 0
        self._scaled, self._x = ScaledJacobian(jacobian), self.equation.system.unknowns.vector()
        self._snes = PETSc.SNES().create(self.equation.comm)
        self._snes.setKSP(self._scaled.krylov.ksp)
        self._snes.setFunction(weak_context(self, "_function")._function, self._x.duplicate())
        self._snes.setJacobian(lambda *_: None, self._scaled.matrix)
        self._snes.setTolerances(rtol=0, atol=0, stol=0, max_it=1)
        self._is_stale = True
        # Where mass is conserved nothing settles in real time, but it does in imaginary time.
        sign = math.copysign(1, self.equation.system.linear.diffusion.imag)
        self._direction = 1j * sign if self.equation.conserves_mass else 1

    def step(self, point: Point, damping: float, mass: float | None, search: bool) -> Point | None:
        """An implicit Euler step of 1/damping, with a line search or without. None if it fails."""
        equation, jacobian, ksp = self.equation, self._jacobian, self._snes.ksp
        stop_if_asked(equation.comm)
        self.steps, self._mass, self._last = self.steps + 1, mass, point
        held = []
        if equation.has_free_phase:
            weighed, firmness = equation.mass(point.x), STIFF * point.rate / point.size**2
            held = [
                (firmness * u * weighed, u * weighed) for u in ([1j] if mass is None else [1j, 1])
            ]
        jacobian.linearize(point.x)
        jacobian.shift(damping * self._direction - 1j * point.frequency, held)
        self._snes.getLineSearch().setType("bt" if search else "basic")
        while True:
            is_fresh = self._is_stale and jacobian.is_factored
            jacobian.prepare_inverse(self._is_stale)
            most = 2 * ITERATIONS_A_FACTORIZATION if jacobian.is_factored else MOST_ITERATIONS
            ksp.setTolerances(min(1e-3, max(point.residual**0.5, 1e-5)), max_it=most)
            entries(self._x)[:] = point.x
            self._snes.solve(None, self._x)
            self._is_stale = ksp.its > ITERATIONS_A_FACTORIZATION or ksp.reason < 0
            if ksp.reason > 0 or is_fresh or not jacobian.can_factor:
                break
            stop_if_asked(equation.comm)
            jacobian.is_factored = True
        moved = self._snes.reason in (PETSc.SNES.ConvergedReason.DIVERGED_MAX_IT, *range(1, 9))
        return self._last if moved and self._last.residual < math.inf else None

    def _function(self, _: Any, x: PETSc.Vec, f: PETSc.Vec) -> None:
        values = x.array_r.view(complex)
        if self.equation.comm.allreduce(not np.array_equal(values, self._last.x)):
            self._last = self.equation.point(values.copy(), self._mass)
        entries(f)[:] = self.equation.row_scales * self._last.defect
