"""The operator of a solve, with no matrix: L + weighted_mass(shift + rate)."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from petsc4py import PETSc

from ..discrete.linear import LinearPart
from ..parallel import reduced, together
from ..space.unknowns import Unknowns


class NotFinite(ArithmeticError):
    """The rate is not finite."""


class Operator:
    mean_weight: complex  # of the whole mass term

    def __init__(self, linear: LinearPart, unknowns: Unknowns) -> None:
        self.linear, self.unknowns, self.comm = linear, unknowns, unknowns.comm
        self._blocks = linear.quadrature.blocks
        self.weighted = [np.empty(block.weights.shape, complex) for block in self._blocks]
        self.only_shift: complex | None = None  # the shift, while there is no rate

    def set(self, shift: complex, rates: Iterable[Any] | None = None) -> None:
        """`rates` has the values at the quadrature points of each block."""
        if rates is None and shift == self.only_shift:
            return
        self.only_shift, total = shift if rates is None else None, 0j
        given = [0] * len(self._blocks) if rates is None else rates
        with together(self.comm), np.errstate(all="ignore"):
            for c, block, own, rate in zip(self.weighted, self._blocks, self.linear.weights, given):
                np.add(rate, shift + own, out=c)
                c *= block.weights
                total += c.sum()
        self.mean_weight = reduced(self.comm, total) / self.linear.quadrature.volume
        if not np.isfinite(self.mean_weight):
            raise NotFinite

    def loads(self, z: np.ndarray) -> np.ndarray:
        """This rank's part of the product, at its nodes."""
        return self.linear.loads(z, self.weighted)

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        self.unknowns.collect(self.loads(self.unknowns.spread(x)), y)
