"""The default solver: a preconditioned Krylov method, or an inverse that proves exact."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from petsc4py import PETSc

from ..parallel import reduced
from . import transform
from .factor import Factors, can_assemble
from .krylov import RELATIVE_TOLERANCE, Krylov, NotConverged, norm, rounding_floor, weak_context
from .multigrid import Multigrid
from .operator import Operator
from .solver import NOTHING_LEFT, LinearSolver

PRECONDITIONERS: dict[str, Any] = {
    "transform": transform.Transform,
    "factor": Factors,
    "multigrid": Multigrid,
}
# Flexible GMRES judges the true residual, and saves the last preconditioner call. One iteration
# is forced: for a large shift the guess alone would pass, and nothing would be solved.
GMRES: dict[str, Any] = {"ksp_type": "fgmres", "ksp_max_it": 150, "ksp_min_it": 1}
# Where an iteration is dear, PETSc improves the guess from the last few corrections.
RECYCLING = {"ksp_guess_type": "fischer", "ksp_guess_fischer_model": "3,8"}
FAIR_ITERATIONS = (12, 3)  # what a solve with factors is worth: with a rate, and without
CHECK_EVERY = 100  # solves with an exact inverse


class TunedSolver(LinearSolver):
    """The operator is never assembled. If its preconditioner fails, LU factors take over."""

    def __init__(
        self,
        operator: Operator,
        method: str,
        options: Mapping[str, Any],
        patience: float,
        warn: Callable[[str], None],
    ) -> None:
        super().__init__(operator)
        self._options, self._patience, self._warn = options, patience, warn
        sizes, context = (self._right.sizes,) * 2, weak_context(operator, "mult")
        self._matrix = PETSc.Mat().createPython(sizes, context, operator.comm)
        self._use(method)

    def _use(self, method: str) -> None:
        self.method, self._preconditioner = method, PRECONDITIONERS[method](self._operator)
        defaults = {**GMRES, "pc_type": "python", **({} if method == "transform" else RECYCLING)}
        if method == "multigrid":  # it takes longer at a high degree, above all on simplices
            defaults["ksp_max_it"] = GMRES["ksp_max_it"] * self._unknowns.space.degree
        self._krylov = Krylov(self._operator.comm, defaults, self._options)
        self._krylov.ksp.setOperators(self._matrix)
        self._krylov.ksp.pc.setPythonContext(weak_context(self._preconditioner, "apply"))
        self._may_be_exact = not self._options
        self._checked: complex | None = None  # the shift whose inverse proved exact
        self._unchecked = 0

    def _correct(self, scale: float) -> None:
        fair = FAIR_ITERATIONS[self._operator.only_shift is not None]
        self._patience -= max(0, self._krylov.iterations - fair)
        if self._patience < 0 and self.method != "factor":
            self._use("factor")
        try:
            self._preconditioner.update(self._krylov.iterations)
            super()._correct(scale)
        except NotConverged as failure:
            if self.method != "factor":
                if not can_assemble(self._unknowns.space):
                    raise
                if self._patience == math.inf:
                    self._warn(
                        f"The {self.method} solver did not converge ({failure}). Falling back to "
                        "LU factors, which are slower and need more memory."
                    )
                self._use("factor")
            self._preconditioner.renew()
            super()._correct(scale)

    def invert(
        self, shift: complex, field: np.ndarray, loads: np.ndarray | None, walls: np.ndarray | None
    ) -> np.ndarray:
        self._operator.set(shift)
        self._preconditioner.update(0)
        if self._may_be_exact and self._preconditioner.is_exact:
            result = self._exactly(field, loads, walls)
            self._unchecked += 1
            if shift == self._checked and self._unchecked < CHECK_EVERY:
                return result
            if self._leaves_no_residual(result, field, loads):
                self._checked, self._unchecked = shift, 0
                return result
            self._may_be_exact = False
        return super().invert(shift, field, loads, walls)

    def _exactly(
        self, field: np.ndarray, loads: np.ndarray | None, walls: np.ndarray | None
    ) -> np.ndarray:
        unknowns, fixed = self._unknowns, self._unknowns.fixed
        self.iterations += 1
        # The transforms take nodal values in place of their loads, if none are on the walls.
        is_plain = loads is None and walls is None and self.method == "transform"
        if is_plain and not reduced(unknowns.comm, int(field[fixed].any())):
            unknowns.restrict(field, self._right)
            self._preconditioner.apply_after_mass(self._right, self._found)
            return unknowns.spread(self._found)
        total = self._loads(field, loads)
        if walls is not None:
            lifted = np.zeros_like(field)
            lifted[fixed] = walls
            total -= self._operator.loads(lifted)
        unknowns.collect(total, self._right)
        self._preconditioner.apply(None, self._right, self._found)
        result = unknowns.spread(self._found)
        return result if walls is None else result + lifted

    def _leaves_no_residual(self, u: np.ndarray, field: np.ndarray, loads: Any) -> bool:
        total = self._loads(field, loads)
        self._unknowns.collect(total, self._right)
        allowed = RELATIVE_TOLERANCE * norm(self._right) + NOTHING_LEFT
        self._unknowns.collect(total - self._operator.loads(u), self._right)
        if not (residual := norm(self._right)) > allowed:  # what is not finite, the caller sees
            return True
        floor = rounding_floor(self._matrix, self._found)
        self._unknowns.spread(self._found)  # u may be the array that the product has reused
        return residual <= floor
