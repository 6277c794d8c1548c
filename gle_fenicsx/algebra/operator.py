"""`forms.Step` for the mean Ũ, from its scalar terms:

    (ν + iη) stiffness(Ũ) + weighted_mass(c, Ũ) = mass(W)/θτ + load(ḡ)

with c = 1/θτ + (κ + iζ) f(|Z|²) − γ. Only c changes from step to step.
"""

import numpy as np
from petsc4py import PETSc

from ..errors import ComputationError
from ..model.expression import squared_modulus
from ..parallel import reduced, together
from ..space.system import System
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
        self._weighted = [np.empty(b.weights.shape, complex) for b in blocks]  # c times the weights
        self._volume = system.comm.allreduce(sum(block.weights.sum() for block in blocks))

    def freeze(self, span: Span, frozen: np.ndarray, guess: np.ndarray) -> np.ndarray:
        """Set c, and return `loads(guess)` from the same pass over the cells."""
        quadrature, functions = self.system.quadrature, self.system.functions
        self.span, self.frozen = span, frozen
        result, total = self._diffusion(guess), 0j
        with together(self.system.comm), np.errstate(all="ignore"):
            for block, c, gamma in zip(quadrature.blocks, self._weighted, self._gamma):
                z = quadrature.values(frozen, block)
                np.multiply(functions.reaction, functions.f(s=squared_modulus(z)), out=c)
                c += 1 / (span.theta * span.tau) - gamma
                c *= block.weights
                total += c.sum()
                u = z if guess is frozen else quadrature.values(guess, block)
                quadrature.add(result, np.multiply(u, c, out=u), block)
        self.shift = reduced(self.system.comm, total) / self._volume
        if not np.isfinite(self.shift):
            raise ComputationError(
                f"equation.f is not finite for some |u|² of the step from t = {span.start:.6g}. "
                "Make it finite for every s ≥ 0, or lower time.step."
            )
        return result

    def loads(self, z: np.ndarray) -> np.ndarray:
        """This rank's part of the left side, at its nodes."""
        quadrature, result = self.system.quadrature, self._diffusion(z)
        for block, c in zip(quadrature.blocks, self._weighted):
            u = quadrature.values(z, block)
            quadrature.add(result, np.multiply(u, c, out=u), block)
        return result

    def _diffusion(self, z: np.ndarray) -> np.ndarray:
        result = self.system.space.stiffness @ z
        result *= self.system.functions.diffusion
        return result

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        unknowns = self.system.unknowns
        unknowns.collect(self.loads(unknowns.spread(x)), y)
