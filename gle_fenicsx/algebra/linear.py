"""What the solvers of a step share: its description, and a checked PETSc solve."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from typing import Any, Protocol

import numpy as np
from petsc4py import PETSc

from ..errors import ComputationError, InputError

RELATIVE_TOLERANCE = 1e-11
REASONS = {code: name for name, code in vars(PETSc.KSP.ConvergedReason).items() if name.isupper()}
_prefixes = (f"gle{k}_" for k in count())


@dataclass(frozen=True)
class Span:
    """The time that one linear problem covers, and its θ."""

    start: float
    end: float
    theta: float = 0.5

    @property
    def tau(self) -> float:
        return self.end - self.start


class StepSolver(Protocol):
    """Solves `forms.Step` for nodal values."""

    method: str
    iterations: int  # since it was built

    def __call__(self, span: Span, old: np.ndarray, frozen: np.ndarray) -> np.ndarray: ...


class NotConverged(ComputationError):
    pass


class Krylov:
    """A KSP with options of its own. The user's take precedence over the defaults."""

    def __init__(self, comm: Any, defaults: Mapping[str, Any], users: Mapping[str, Any]) -> None:
        self.ksp = PETSc.KSP().create(comm)
        self.ksp.setOptionsPrefix(next(_prefixes))
        self._options = {"ksp_rtol": RELATIVE_TOLERANCE, **defaults, **users}
        self._users, self._unused, self._trusted = list(users), list(users), not users
        with self._options_set():
            self.ksp.setFromOptions()
        self._rtol, self._atol = self.ksp.rtol, self.ksp.atol

    def set_up(self) -> None:
        with self._options_set():
            self.ksp.setUp()
            self.ksp.setUpOnBlocks()

    def solve(self, b: PETSc.Vec, x: PETSc.Vec, scale: float = 0.0) -> None:
        """Solve to a residual that is small against b, or against `scale`."""
        if b.norm() == 0:  # a steady state, on which a forced iteration would divide by zero
            x.zeroEntries()
            return
        self.ksp.atol = max(self._atol, self._rtol * scale)
        with self._options_set():
            self.ksp.solve(b, x)
        if self.ksp.its > 0:
            self._trusted = True
            for name in self._unused:
                raise InputError(
                    f"solver.{name}: PETSc does not use this option with this solver. Check its "
                    "spelling (ksp_rtol, ksp_max_it, pc_type, ...), or remove it."
                )
        if self.ksp.reason < 0 or not np.isfinite(x.norm()):
            raise NotConverged(f"{REASONS[self.ksp.reason]} after {self.ksp.its} iterations")

    @contextmanager
    def _options_set(self) -> Iterator[None]:
        database, prefix = PETSc.Options(), self.ksp.prefix
        for name, value in self._options.items():
            database[prefix + name] = value
        try:
            yield
            self._unused = [name for name in self._unused if not database.used(prefix + name)]
        except PETSc.Error as error:
            if isinstance(error.__cause__, Exception):  # raised by our own operator
                raise error.__cause__ from None
            detail = str(error).splitlines()[-1].removeprefix(f"[{self.ksp.comm.rank}] ")
            if not self._trusted:
                raise InputError(
                    f"PETSc refuses [solver] {', '.join(self._users)}: {detail}. "
                    "Correct or remove the option."
                ) from None
            raise NotConverged(f"PETSc: {detail}") from error
        finally:
            for name in self._options:
                del database[prefix + name]
