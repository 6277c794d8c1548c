"""An invariant subspace of the linearization, which SLEPc enlarges, and the eigenpairs in it."""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import scipy
from petsc4py import PETSc

from ..discrete.noise import normal_draws
from ..errors import InputError
from ..parallel import is_asked_to_stop, reduced, stop_if_asked
from ..space.unknowns import entries
from .equation import SteadyEquation

Operator = Callable[[np.ndarray], np.ndarray]


def slepc() -> Any:
    try:
        from slepc4py import SLEPc
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"--eigenvalues needs SLEPc, which is missing ({error}). `gle-fenicsx doctor` says how "
            "to install it."
        ) from None
    return SLEPc


@dataclass(frozen=True)
class Mode:
    """A disturbance e^{λt}(p + jq), for two fields and a unit j that is not the fields' own i."""

    value: complex
    p: np.ndarray
    q: np.ndarray
    residual: float


class Subspace:
    """It is a real space of fields, whose basis is orthonormal once divided by the `envelope`.

    `decay` gives −M δ′.
    """

    def __init__(
        self,
        equation: SteadyEquation,
        decay: Operator,
        is_complex_linear: bool,
        envelope: np.ndarray,
    ) -> None:
        self._equation, self._decay, self._is_complex_linear = equation, decay, is_complex_linear
        self._comm, self._unknowns = equation.comm, equation.system.unknowns
        self.basis = np.empty((0, self._unknowns.count), complex)
        self._starts, self._envelope = 0, envelope

    def fill(self) -> None:
        """Take the whole space."""
        first = self._unknowns.vector().owner_range[0]
        self.basis = np.eye(2 * self._unknowns.size, 2 * self._unknowns.count, -first).view(complex)

    def dominant(
        self, operator: Operator, count: int, tolerance: float, most: int
    ) -> tuple[complex | None, list[np.ndarray]]:
        """Outside the subspace: the largest eigenvalue of an operator that commutes with the
        linearization, and a basis for the largest few. None if `most` products find none.
        """

        def mult(_: Any, x: PETSc.Vec, y: PETSc.Vec) -> None:
            entries(y)[:] = self._outside(scaled(self._outside(x.array_r.view(complex))))

        library, start, scaled = slepc(), self._start(), self._scaled(operator)
        matrix = PETSc.Mat().createPython(
            (start.sizes,) * 2, SimpleNamespace(mult=mult), self._comm
        )
        solver, width = library.EPS().create(self._comm), max(2 * count + 10, 40)
        solver.setOperators(matrix)
        solver.setProblemType(library.EPS.ProblemType.NHEP)
        solver.setDimensions(count, width)
        solver.setTolerances(tolerance, max(2, 2 * most // width))
        solver.setInitialSpace(start)
        solver.setStoppingTest(self._stop)
        solver.solve()
        found = solver.getConverged()
        largest = solver.getEigenvalue(0) if found else None
        vectors = [entries(v).copy() for v in solver.getInvariantSubspace()] if found else []
        solver.destroy(), matrix.destroy()
        stop_if_asked(self._comm)
        return largest, vectors

    def _scaled(self, operator: Operator) -> Operator:
        return lambda x: operator(x * self._envelope) / self._envelope

    def _stop(self, solver: Any, steps: int, most: int, found: int, wanted: int) -> int:
        reasons = slepc().EPS.ConvergedReason
        if found >= wanted:
            return reasons.CONVERGED_TOL
        return reasons.DIVERGED_ITS if steps >= most or is_asked_to_stop(self._comm) else 0

    def _start(self) -> PETSc.Vec:
        """A new random field each time, the same on any rank count."""
        self._starts += 1
        draws = normal_draws(np.random.PCG64(self._starts), self._unknowns.space.ordering)[:, 0]
        start = self._unknowns.vector()
        self._unknowns.restrict(self._unknowns.constrain(draws, 0), start)
        return start

    def _outside(self, x: np.ndarray) -> np.ndarray:
        rows = self.basis.view(np.float64)
        return x - (reduced(self._comm, rows @ x.view(np.float64)) @ rows).view(complex)

    def add(self, vectors: list[np.ndarray]) -> None:
        for vector in vectors:
            for x in (vector, 1j * vector) if self._is_complex_linear else (vector,):
                x = self._outside(self._outside(x))
                if (length := self._equation.dot(x, x).real ** 0.5) > 1e-4:
                    self.basis = np.vstack([self.basis, x / length])

    def modes(self) -> list[Mode]:
        """By the Rayleigh-Ritz method. Of a complex-linear operator, its own eigenvalues alone."""
        equation, basis = self._equation, self.basis
        kind = complex if self._is_complex_linear else np.float64
        if self._is_complex_linear:
            weights, mixtures = np.linalg.eigh(reduced(self._comm, basis.conj() @ basis.T))
            basis = self._comm.bcast(mixtures[:, weights > 1]).T @ basis
        images = [np.array([*map(self._scaled(f), basis)]) for f in (self._decay, equation.mass)]
        rows, decay, mass = (array.view(kind) for array in (basis, *images))
        small = [reduced(self._comm, rows.conj() @ image.T) for image in (decay, mass)]
        values, mixtures = self._comm.bcast(scipy.linalg.eig(-np.linalg.solve(small[1], small[0])))

        scales = equation.row_scales.repeat(1 if self._is_complex_linear else 2)
        fields, decay, mass = (mixtures.T @ array for array in (rows, decay, mass))
        parts = (decay + values[:, None] * mass, decay, mass)
        left, decays, sizes = (np.sqrt(reduced(self._comm, abs(a) ** 2 @ scales**2)) for a in parts)
        residuals = left / (decays + (abs(values) + equation.least_rate) * sizes)
        fields = fields * self._envelope.repeat(1 if self._is_complex_linear else 2)
        if self._is_complex_linear:
            return [Mode(v, x, -1j * x, r) for v, x, r in zip(values, fields, residuals)]
        pairs = ([part(x).copy().view(complex) for part in (np.real, np.imag)] for x in fields)
        return [Mode(v, p, q, r) for v, (p, q), r in zip(values, pairs, residuals)]
