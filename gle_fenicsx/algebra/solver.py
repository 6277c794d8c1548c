"""What a scheme knows of a linear solver, and the plain one that assembles its matrix."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from petsc4py import PETSc

from ..parallel import reduced
from .assembled import MixedForms
from .factor import LU
from .krylov import Krylov, norm
from .operator import Frozen, Operator

NOTHING_LEFT = 1e-285  # a right side whose residual would underflow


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
        scale = self._size(loads)
        self._unknowns.collect(np.subtract(loads, left, out=left), self._right)
        if scale < NOTHING_LEFT and norm(self._right) < NOTHING_LEFT:
            return -guess
        self._correct(scale)
        return self._unknowns.spread(self._found)

    def invert(
        self, shift: complex, field: np.ndarray, loads: np.ndarray | None, walls: np.ndarray | None
    ) -> np.ndarray:
        """U for the loads M field + loads, with no rate. None stands for zero."""
        guess = field / shift
        guess[self._unknowns.fixed] = 0 if walls is None else walls
        guess += self.solve(shift, None, self._loads(field, loads), guess)
        return guess

    def _size(self, loads: np.ndarray) -> float:
        """About the norm of the right side, without the cost of collecting it."""
        on_walls = loads[self._unknowns.fixed]
        squares = np.vdot(loads, loads).real, np.vdot(on_walls, on_walls).real
        whole, walled = reduced(self._unknowns.comm, np.array(squares))
        if 1e-280 < whole < 1e280 and walled < whole / 2:
            return math.sqrt(whole - walled)
        self._unknowns.collect(loads, self._right)
        return norm(self._right)

    def _loads(self, field: np.ndarray, loads: np.ndarray | None) -> np.ndarray:
        total = self._operator.linear.quadrature.mass(field)
        return total if loads is None else np.add(total, loads, out=total)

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
