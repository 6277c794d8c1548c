"""A PETSc solve that is accepted on its true residual."""

import math
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from types import SimpleNamespace
from typing import Any

import numpy as np
from petsc4py import PETSc

from ..errors import ComputationError, InputError
from ..parallel import Comm, is_asked_to_stop, stop_if_asked

RELATIVE_TOLERANCE = 1e-11
ROUNDING = 1e-14  # of the terms that a residual sums
MOST_PASSES = 12
REASONS = {code: name for name, code in vars(PETSc.KSP.ConvergedReason).items() if name.isupper()}
_prefixes = (f"gle{k}_" for k in count())


class NotConverged(ComputationError):
    pass


def norm(vector: PETSc.Vec) -> float:
    """The 2-norm, also where its square is out of range."""
    if 1e-140 < (plain := vector.norm()) < 1e140:
        return plain
    if not 1e-300 < (peak := vector.norm(PETSc.NormType.INFINITY)) < math.inf:
        return peak
    return peak * _divided(vector, peak).norm()


def _divided(vector: PETSc.Vec, unit: float) -> PETSc.Vec:
    """PETSc's own scaling would keep a norm that has underflowed."""
    result = vector.duplicate()
    result.axpy(1 / unit, vector)
    return result


def rounding_floor(matrix: PETSc.Mat, x: PETSc.Vec) -> float:
    """The residual that rounding leaves of x. With random signs nothing in the product cancels."""
    scrambled, image = x.copy(), x.duplicate()
    scrambled.array *= np.random.default_rng(0).choice([-1, 1], x.local_size)
    matrix.mult(scrambled, image)
    return ROUNDING * norm(image)


def weak_context(owner: object, method: str) -> SimpleNamespace:
    """PETSc must not own our objects: what it releases during its garbage cleanup is leaked."""
    proxy = weakref.proxy(owner)
    return SimpleNamespace(**{method: lambda *arguments: getattr(proxy, method)(*arguments)})


class Krylov:
    """A KSP with options of its own. The user's take precedence over the defaults."""

    def __init__(self, comm: Comm, defaults: Mapping[str, Any], users: Mapping[str, Any]) -> None:
        self.ksp, self._comm, self.iterations = PETSc.KSP().create(comm), comm, 0
        self.ksp.setOptionsPrefix(next(_prefixes))
        self.ksp.setTolerances(RELATIVE_TOLERANCE, 0)
        self._options = {**defaults, **users}
        self._users, self._unused, self._trusted = list(users), list(users), not users
        with self._options_set():
            self.ksp.setFromOptions()
        self._rtol, self._atol, self.ksp.atol = self.ksp.rtol, self.ksp.atol, 0
        # Flexible GMRES works on the true residual. Other methods may judge another one.
        self._sees_truth = not users and self.ksp.type == "fgmres"

        def stop_for_signal(*_: Any) -> int:
            return PETSc.KSP.ConvergedReason.DIVERGED_BREAKDOWN if is_asked_to_stop(comm) else 0

        self.ksp.addConvergenceTest(stop_for_signal, prepend=True)

    def set_up(self) -> None:
        with self._options_set():
            self.ksp.setUp()
            self.ksp.setUpOnBlocks()

    def solve(self, b: PETSc.Vec, x: PETSc.Vec, scale: float = 0.0) -> None:
        """Solve to a residual that is small against b, or against `scale`."""
        self.iterations, size = 0, norm(b)
        target = max(self._rtol * max(size, scale), self._atol)
        x.array_w[:] = 0
        if size < 1e-300:  # a steady state, on which a forced iteration would divide by zero
            return
        self._pass(b, x, size, target)
        if self._sees_truth:
            return
        matrix, b, step, image = self.ksp.getOperators()[0], b.copy(), x.copy(), x.duplicate()
        for _ in range(MOST_PASSES):
            matrix.mult(step, image)
            b.axpy(-1, image)
            before, size = size, norm(b)
            if size <= target:
                return
            if not size < before:
                break
            self._pass(b, step, size, target / 4)
            x.axpy(1, step)
        raise NotConverged(f"the true residual stays {size / target:.2g} times its tolerance")

    def _pass(self, b: PETSc.Vec, x: PETSc.Vec, size: float, target: float) -> None:
        if not math.isfinite(size):
            raise NotConverged("the right side is not finite")
        unit = 1.0 if 1e-40 < size < 1e40 else 2.0 ** round(math.log2(size))
        self.ksp.rtol = min(target / size, 0.5)
        with self._options_set():
            self.ksp.solve(b if unit == 1 else _divided(b, unit), x)
        x.scale(unit)
        self.iterations += self.ksp.its
        if self.ksp.reason < 0:
            stop_if_asked(self._comm)
        if self.ksp.its > 0 and not self._trusted:
            self._trusted = True
            self._refuse_unused()
        if self.ksp.reason < 0 or not math.isfinite(norm(x)):
            raise NotConverged(f"{REASONS[self.ksp.reason]} after {self.ksp.its} iterations")

    def _refuse_unused(self) -> None:
        """Some ranks may never meet an option that others use."""
        for name in sorted(set.intersection(*self._comm.allgather(set(self._unused)))):
            raise InputError(
                f"solver.{name}: PETSc does not use this option with this solver. Check its "
                "spelling (ksp_rtol, ksp_max_it, pc_type, ...), or remove it."
            )

    @contextmanager
    def _options_set(self) -> Iterator[None]:
        database, prefix = PETSc.Options(), self.ksp.prefix
        for name, value in self._options.items():
            database[prefix + name] = None if value is True else value  # a bare flag
        try:
            yield
            self._unused = [name for name in self._unused if not database.used(prefix + name)]
        except PETSc.Error as error:
            if isinstance(error.__cause__, BaseException):  # raised by our own operator
                raise error.__cause__ from None
            detail = str(error).splitlines()[-1].removeprefix(f"[{self._comm.rank}] ")
            if not self._trusted:
                raise InputError(
                    f"PETSc refuses [solver] {', '.join(self._users)}: {detail}. "
                    "Correct or remove the option."
                ) from None
            raise NotConverged(f"PETSc: {detail}") from error
        finally:
            for name in self._options:
                del database[prefix + name]
