"""The default path: a preconditioned Krylov solve that starts from the frozen state."""

import weakref
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np
from petsc4py import PETSc

from ..errors import InputError
from ..space.system import System
from . import transform
from .algebraic import FactorPreconditioner, MultigridPreconditioner
from .assembled import AssembledSolver
from .linear import Krylov, NotConverged, Span, StepSolver
from .operator import StepOperator
from .source import SourceLoad

PRECONDITIONERS: dict[str, Any] = {
    "transform": transform.TransformPreconditioner,
    "factor": FactorPreconditioner,
    "multigrid": MultigridPreconditioner,
}
# Flexible GMRES judges the true residual, and saves the last preconditioner call. One iteration
# is forced: for a tiny τ the guess alone would pass, and the run would be a mere extrapolation.
GMRES = {"ksp_type": "fgmres", "ksp_max_it": 150, "ksp_min_it": 1}
# Where an iteration is dear, PETSc improves the guess from the last few corrections.
RECYCLING = {"ksp_guess_type": "fischer", "ksp_guess_fischer_model": "3,8"}
MOST_UNKNOWNS_TO_FACTOR = {1: np.inf, 2: 500_000, 3: 10_000}


def step_solver(system: System, warn: Callable[[str], None]) -> StepSolver:
    method, options = system.problem.solver.method, system.problem.solver.options
    if method == "direct" or "pc_type" in options:
        return AssembledSolver(system, options)
    if method == "transform" and not transform.applies_to(system):
        raise InputError(
            'solver.method = "transform" needs a box with graded axes of at most '
            f'{transform.LONGEST_GRADED_AXIS - 1} cells, and in 1D a single rank. Use "auto".'
        )
    if method == "auto":
        # A factorization scales worse with the ranks than multigrid does.
        work = system.unknowns.size * max(1, system.comm.size / 4)
        small = work <= MOST_UNKNOWNS_TO_FACTOR[system.space.dimension]
        method = "transform" if transform.applies_to(system) else "factor" if small else "multigrid"
    return TunedSolver(system, method, warn)


def _weak_context(owner: object, method: str) -> SimpleNamespace:
    """PETSc must not own our objects: what it releases during its garbage cleanup is leaked."""
    proxy = weakref.proxy(owner)
    return SimpleNamespace(**{method: lambda *arguments: getattr(proxy, method)(*arguments)})


class TunedSolver:
    def __init__(self, system: System, method: str, warn: Callable[[str], None]) -> None:
        self.system, self.iterations, self._warn = system, 0, warn
        self._operator, self._source = StepOperator(system), SourceLoad(system)
        self._residual, self._correction = system.unknowns.vector(), system.unknowns.vector()
        self._use(method)

    def __call__(self, span: Span, old: np.ndarray, frozen: np.ndarray) -> np.ndarray:
        unknowns, theta = self.system.unknowns, span.theta
        walls = self.system.boundary_values(span.end)
        mean_on_walls, guess = theta * walls + (1 - theta) * old[unknowns.fixed], frozen
        if (frozen[unknowns.fixed] != mean_on_walls).any():
            guess = frozen.copy()
            guess[unknowns.fixed] = mean_on_walls
        left = self._operator.freeze(span, frozen, guess)

        loads = self.system.space.mass.times_level(old) * (1 / (theta * span.tau))
        self._source.add_to(loads, span)
        unknowns.collect(loads, self._residual)
        scale = self._residual.norm()
        loads -= left
        unknowns.collect(loads, self._residual)
        self._solve(scale)

        new = np.subtract(guess, old, out=loads)  # Ũ − W, in memory that is already warm
        new += unknowns.spread(self._correction)
        new *= 1 / theta
        new += old
        new[unknowns.fixed] = walls
        return new

    def _use(self, method: str) -> None:
        self.method, comm = method, self.system.comm
        self._preconditioner = PRECONDITIONERS[method](self._operator)
        defaults = {**GMRES, "pc_type": "python", **({} if method == "transform" else RECYCLING)}
        self._krylov = Krylov(comm, defaults, self.system.problem.solver.options)
        sizes = (self._residual.sizes,) * 2
        matrix = PETSc.Mat().createPython(sizes, _weak_context(self._operator, "mult"), comm)
        self._krylov.ksp.setOperators(matrix)
        self._krylov.ksp.pc.setPythonContext(_weak_context(self._preconditioner, "apply"))

    def _solve(self, scale: float) -> None:
        try:
            self._preconditioner.update(self._krylov.ksp.its)
            self._attempt(scale)
        except NotConverged as failure:
            if self.method != "factor":
                self._warn(
                    f"The {self.method} solver did not converge at t = "
                    f"{self._operator.span.start:.6g} ({failure}). Falling back to LU factors, "
                    "which are slower and need more memory."
                )
                self._use("factor")
            self._preconditioner.renew()
            self._attempt(scale)

    def _attempt(self, scale: float) -> None:
        try:
            self._krylov.solve(self._residual, self._correction, scale)
        finally:
            self.iterations += self._krylov.ksp.its
