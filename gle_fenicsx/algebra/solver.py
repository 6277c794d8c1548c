"""Solving with the operator: by a preconditioned Krylov method, or by an inverse that is exact."""

import weakref
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np
from petsc4py import PETSc

from ..discrete.linear import LinearPart
from ..errors import InputError
from ..model.solver import Solver
from ..parallel import reduced
from ..space.unknowns import Unknowns
from . import transform
from .assembled import MixedForms
from .factor import LU, Factors
from .krylov import RELATIVE_TOLERANCE, Krylov, NotConverged, norm, rounding_floor
from .lines import LONGEST_GRADED_AXIS
from .multigrid import Multigrid
from .operator import Frozen, Operator

PRECONDITIONERS: dict[str, Any] = {
    "transform": transform.Transform,
    "factor": Factors,
    "multigrid": Multigrid,
}
# Flexible GMRES judges the true residual, and saves the last preconditioner call. One iteration
# is forced: for a large shift the guess alone would pass, and nothing would be solved.
GMRES = {"ksp_type": "fgmres", "ksp_max_it": 150, "ksp_min_it": 1}
# Where an iteration is dear, PETSc improves the guess from the last few corrections.
RECYCLING = {"ksp_guess_type": "fischer", "ksp_guess_fischer_model": "3,8"}
MOST_UNKNOWNS_TO_FACTOR = {1: np.inf, 2: 500_000, 3: 10_000}
CHECK_EVERY = 100  # solves with an exact inverse
NOTHING_LEFT = 1e-285  # a right side whose residual would underflow


def linear_solver(
    linear: LinearPart, unknowns: Unknowns, choice: Solver, warn: Callable[[str], None]
) -> "LinearSolver":
    method, space, operator = choice.method, linear.space, Operator(linear, unknowns)
    options = {**choice.options, **_from_environment()}
    if method == "direct" or "pc_type" in options:
        return AssembledSolver(operator, options)
    if method == "transform" and not transform.applies_to(space):
        raise InputError(
            'solver.method = "transform" needs a box with graded axes of at most '
            f'{LONGEST_GRADED_AXIS} nodes, and in 1D a single rank. Use "auto".'
        )
    if method == "auto":
        # A factorization scales worse with the ranks than multigrid does.
        work = unknowns.size * max(1, space.comm.size / 4)
        small = work <= MOST_UNKNOWNS_TO_FACTOR[space.dimension]
        method = "transform" if transform.applies_to(space) else "factor" if small else "multigrid"
    if method == "multigrid" and str(options.get("ksp_type", "")).lower() in ("preonly", "none"):
        raise InputError(
            'solver.ksp_type = "preonly" takes one multigrid cycle, which solves nothing. '
            'Remove it, or set solver.method = "direct".'
        )
    return TunedSolver(operator, method, options, warn)


def _from_environment() -> dict[str, Any]:
    """Options such as -gle_ksp_monitor in PETSC_OPTIONS."""
    return {name: value or None for name, value in PETSc.Options("gle_").getAll().items()}


class LinearSolver:
    """Finds U with (L + weighted_mass(shift + rate)) U = loads, and given values on the walls."""

    method: str
    _krylov: Krylov

    def __init__(self, operator: Operator) -> None:
        self._operator, self._unknowns = operator, operator.unknowns
        self._right, self._found = self._unknowns.vector(), self._unknowns.vector()
        self.iterations = 0  # since it was built

    def solve(
        self, shift: complex, frozen: Frozen | None, loads: np.ndarray, guess: np.ndarray
    ) -> np.ndarray:
        """U − guess, where the guess has the walls' values. The next call reuses the array."""
        left = self._product(shift, frozen, guess)
        self._unknowns.collect(loads, self._right)
        scale = norm(self._right)
        self._unknowns.collect(np.subtract(loads, left, out=left), self._right)
        if max(scale, norm(self._right)) < NOTHING_LEFT:
            return -guess
        self._correct(scale)
        return self._unknowns.spread(self._found)

    def invert(
        self, shift: complex, field: np.ndarray, loads: np.ndarray | None, walls: np.ndarray | None
    ) -> np.ndarray:
        """U for the loads M field + loads, with no rate. None stands for zero."""
        total = self._operator.linear.quadrature.mass(field)
        guess = field / shift
        guess[self._unknowns.fixed] = 0 if walls is None else walls
        return guess + self.solve(shift, None, total if loads is None else total + loads, guess)

    def _product(self, shift: complex, frozen: Frozen | None, z: np.ndarray) -> np.ndarray:
        """Set the operator, and apply it."""
        if frozen is not None:
            return self._operator.freeze(shift, frozen, z)
        self._operator.set(shift)
        return self._operator.loads(z)

    def _correct(self, scale: float) -> None:
        try:
            self._krylov.solve(self._right, self._found, scale)
        finally:
            self.iterations += self._krylov.iterations


class AssembledSolver(LinearSolver):
    """A direct solve of the plain forms, or the user's own PETSc preconditioner on them."""

    def __init__(self, operator: Operator, options: Mapping[str, Any]) -> None:
        super().__init__(operator)
        self.method, self._forms = (
            str(options.get("pc_type", "direct")),
            MixedForms(operator.linear),
        )
        own = {"ksp_type": "fgmres", "ksp_max_it": 1000, "ksp_min_it": 1}
        defaults = LU if options.get("pc_type", "lu") == "lu" else own
        self._krylov = Krylov(operator.comm, defaults, options)
        self._shift: complex | None = None

    def _product(self, shift: complex, frozen: Frozen | None, z: np.ndarray) -> np.ndarray:
        super()._product(shift, frozen, z)
        operator = self._operator
        if self._shift is None or self._shift != operator.only_shift:
            self._local, self._shift = self._forms.local(operator.weighted), operator.only_shift
            self._krylov.ksp.setOperators(self._unknowns.matrix(self._local))
            PETSc.garbage_cleanup(operator.comm)
        return (self._local @ z.view(np.float64)).view(complex)


def weak_context(owner: object, method: str) -> SimpleNamespace:
    """PETSc must not own our objects: what it releases during its garbage cleanup is leaked."""
    proxy = weakref.proxy(owner)
    return SimpleNamespace(**{method: lambda *arguments: getattr(proxy, method)(*arguments)})


class TunedSolver(LinearSolver):
    """The operator is never assembled. If its preconditioner fails, LU factors take over."""

    def __init__(
        self,
        operator: Operator,
        method: str,
        options: Mapping[str, Any],
        warn: Callable[[str], None],
    ) -> None:
        super().__init__(operator)
        self._options, self._warn = options, warn
        sizes, context = (self._right.sizes,) * 2, weak_context(operator, "mult")
        self._matrix = PETSc.Mat().createPython(sizes, context, operator.comm)
        self._use(method)

    def _use(self, method: str) -> None:
        self.method, self._preconditioner = method, PRECONDITIONERS[method](self._operator)
        defaults = {**GMRES, "pc_type": "python", **({} if method == "transform" else RECYCLING)}
        self._krylov = Krylov(self._operator.comm, defaults, self._options)
        self._krylov.ksp.setOperators(self._matrix)
        self._krylov.ksp.pc.setPythonContext(weak_context(self._preconditioner, "apply"))
        self._may_be_exact = not self._options
        self._checked: complex | None = None  # the shift whose inverse proved exact
        self._unchecked = 0

    def _correct(self, scale: float) -> None:
        try:
            self._preconditioner.update(self._krylov.iterations)
            super()._correct(scale)
        except NotConverged as failure:
            if self.method != "factor":
                self._warn(
                    f"The {self.method} solver did not converge ({failure}). Falling back to LU "
                    "factors, which are slower and need more memory."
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

    def _loads(self, field: np.ndarray, loads: np.ndarray | None) -> np.ndarray:
        total = self._operator.linear.quadrature.mass(field)
        return total if loads is None else np.add(total, loads, out=total)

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
