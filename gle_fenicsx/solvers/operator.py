"""`forms.Step` for the mean Ũ, from its scalar terms:

    (ν + iη) stiffness(Ũ) + weighted_mass(c, Ũ) = mass(W)/θτ + load(ḡ)

with c = 1/θτ + (κ + iζ) f(|Z|²) − γ. Only c changes from step to step.
"""

import numpy as np
from petsc4py import PETSc

from ..discretization.system import System
from ..errors import ComputationError
from ..model.expression import squared_modulus
from ..parallel import reduced, together
from .linear import Span


class StepOperator:
    span: Span
    frozen: np.ndarray
    shift: complex  # the mean of c

    def __init__(self, system: System) -> None:
        self.system = system
        blocks, gamma = system.quadrature.blocks, system.gamma_at(system.quadrature.points())
        varies = system.functions.gamma.node.variables
        self._gamma = [gamma[block.cells].T if varies else gamma[0, 0] for block in blocks]
        self._weighted = [np.empty(block.weights.shape, complex) for block in blocks]
        self._volume = system.comm.allreduce(sum(block.weights.sum() for block in blocks))

    def freeze(self, span: Span, frozen: np.ndarray) -> None:
        quadrature, functions = self.system.quadrature, self.system.functions
        self.span, self.frozen = span, frozen
        total = 0j
        with together(self.system.comm), np.errstate(all="ignore"):
            for block, c, gamma in zip(quadrature.blocks, self._weighted, self._gamma):
                f = functions.f(s=squared_modulus(quadrature.values(frozen, block)))
                np.multiply(functions.reaction, f, out=c)
                c += 1 / (span.theta * span.tau) - gamma
                c *= block.weights
                total += c.sum()
        self.shift = reduced(self.system.comm, total) / self._volume
        if not np.isfinite(self.shift):
            raise ComputationError(
                f"equation.f is not finite for some |u|² of the step from t = {span.start:.6g}. "
                "Make it finite for every s ≥ 0, or lower time.step."
            )

    def loads(self, z: np.ndarray) -> np.ndarray:
        """This rank's part of the left side, at its nodes."""
        result = self.system.space.stiffness @ z
        result *= self.system.functions.diffusion
        self.system.quadrature.add_weighted_mass(result, self._weighted, z)
        return result

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        unknowns = self.system.unknowns
        unknowns.collect(self.loads(unknowns.spread(x)), y)
