"""The operator of a solve, with no matrix: L + weighted_mass(shift + rate)."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from petsc4py import PETSc

from ..discrete.linear import LinearPart
from ..parallel import reduced, together
from ..space.unknowns import Unknowns


class NotFinite(ArithmeticError):
    """The rate is not finite."""


class Frozen(NamedTuple):
    """A rate that follows from a state's values at the quadrature points of each block."""

    state: np.ndarray
    rate: Callable[[int, np.ndarray], Any]


class Operator:
    mean_weight: complex  # of the whole mass term

    def __init__(self, linear: LinearPart, unknowns: Unknowns) -> None:
        self.linear, self.unknowns, self.comm = linear, unknowns, unknowns.comm
        self._blocks = linear.quadrature.blocks
        self.weighted = [np.empty(block.weights.shape, complex) for block in self._blocks]
        self.only_shift: complex | None = None  # the shift, while there is no rate

    def set(self, shift: complex, rates: Sequence[Any] | None = None) -> None:
        """`rates` has the values at the quadrature points of each block."""
        if rates is not None or shift != self.only_shift:
            with self._setting(shift if rates is None else None):
                for k in range(len(self._blocks)):
                    self._store(k, shift, 0 if rates is None else rates[k])

    def freeze(self, shift: complex, frozen: Frozen, z: np.ndarray) -> np.ndarray:
        """Take the rate at a state, and return `loads(z)` from the same pass over the cells."""

        def weight(k: int, values: np.ndarray) -> np.ndarray:
            if z is not frozen.state:
                values = self.linear.quadrature.basis.values(self._blocks[k].of(frozen.state))
            return self._store(k, shift, frozen.rate(k, values))

        with self._setting(None):
            return self.linear.loads(z, weight)

    @contextmanager
    def _setting(self, only_shift: complex | None) -> Iterator[None]:
        self.only_shift, self._total = only_shift, 0j
        with together(self.comm), np.errstate(all="ignore"):
            yield
        self.mean_weight = reduced(self.comm, self._total) / self.linear.quadrature.volume
        if not np.isfinite(self.mean_weight):
            raise NotFinite

    def _store(self, k: int, shift: complex, rate: Any) -> np.ndarray:
        weighted = np.add(rate, shift + self.linear.weights[k], out=self.weighted[k])
        weighted *= self._blocks[k].weights
        self._total += weighted.sum()
        return weighted

    def loads(self, z: np.ndarray) -> np.ndarray:
        """This rank's part of the product, at its nodes."""
        return self.linear.loads(z, self.weighted)

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        self.unknowns.collect(self.loads(self.unknowns.spread(x)), y)
