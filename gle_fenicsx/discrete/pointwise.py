"""N(u, t) = −rate·u + forcing: what is nonlinear, or changes in time."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..model.expression import ZERO, Node, U, number
from ..model.sampling import AXES, CHUNK, Function, Staged
from ..parallel import reduced, together
from ..space.quadrature import Quadrature
from .walls import Walls

Means = dict[Node, complex]


class AtNodes:
    """A function of u, x and t at some nodes, a few at a time."""

    def __init__(self, function: Function, points: np.ndarray) -> None:
        self._staged = Staged(function)
        self.parts = [slice(k, k + CHUNK) for k in range(0, len(points), CHUNK)]
        self._fixed = [self._staged.fixed_at(lambda k=k: points[k]) for k in self.parts]  # type: ignore[misc]

    def on_part(self, k: int, u: np.ndarray, t: float, means: Means) -> Any:
        return self._staged(self._fixed[k] | means, u, t)

    def __call__(
        self, u: np.ndarray, t: float, means: Means, out: np.ndarray | None = None
    ) -> np.ndarray:
        out = np.empty_like(u) if out is None else out
        for k, part in enumerate(self.parts):
            out[part] = self.on_part(k, u[part], t, means)
        return out


class Pointwise:
    def __init__(self, quadrature: Quadrature, rate: Function, forcing: Function) -> None:
        self.rate, self.forcing, self._quadrature = rate, forcing, quadrature
        self.comm, self._points = quadrature.space.comm, quadrature.space.points
        self.key = " or ".join(filter(None, (rate.key, forcing.key)))
        self.is_forced = forcing.node is not ZERO
        with together(self.comm):
            self.averaged = {
                mean: AtNodes(Function(forcing.key, mean.args[0]), self._points)
                for mean in Staged(forcing).means
            }

    def whole(self, gain: float = 0.0) -> Function:
        """N + gain·u."""
        return Function(self.key, (number(gain) - self.rate.node) * U + self.forcing.node)

    def obeys(self, walls: Walls) -> bool:
        """Whether N(u) is sure to meet the boundary conditions, as u does."""
        kinds = set(walls.kinds.values())
        is_uneven = bool((self.rate.node.variables | self.forcing.node.variables) & set(AXES))
        return not (
            walls.with_flux
            or not walls.are_zero
            or ("dirichlet" in kinds and self.is_forced)
            or ("neumann" in kinds and is_uneven)
        )

    def means(self, u: np.ndarray, t: float) -> Means:
        """The value of each mean(…) in N."""
        means: Means = {}
        for mean, integrand in self.averaged.items():
            with together(self.comm), np.errstate(all="ignore"):
                total = self._quadrature.node_volumes @ integrand(u, t, means)
            value = reduced(self.comm, complex(total)) / self._quadrature.volume
            means[mean] = value if value.imag else value.real
        return means

    def rate_on_block(self, k: int, u: np.ndarray, t: float) -> Any:
        """For given values at a block's quadrature points."""
        staged, fixed = self._rate_on_blocks
        return staged(fixed[k], u, t)

    def forcing_on_block(self, k: int, u: np.ndarray, t: float, means: Means) -> Any:
        staged, fixed = self._forcing_on_blocks
        return staged(fixed[k] | means, u, t)

    def add_forcing(
        self, loads: np.ndarray, u: np.ndarray, t: float, means: Means | None = None
    ) -> None:
        if not self.is_forced:
            return
        basis, means = self._quadrature.basis, means or self.means(u, t)
        with together(self.comm), np.errstate(all="ignore"):
            for k, block in enumerate(self._quadrature.blocks):
                forcing = self.forcing_on_block(k, basis.values(block.of(u)), t, means)
                integrand = np.multiply(block.weights, forcing, dtype=complex, order="C")
                block.add(loads, basis.against_values(integrand))

    @cached_property
    def _rate_on_blocks(self) -> tuple[Staged, list[dict]]:
        return self._prepared(self.rate)

    @cached_property
    def _forcing_on_blocks(self) -> tuple[Staged, list[dict]]:
        return self._prepared(self.forcing)

    def _prepared(self, function: Function) -> tuple[Staged, list[dict]]:
        staged, samples = Staged(function), self._quadrature.samples()
        return staged, [staged.fixed_at(lambda at=at: at.points) for at in samples]  # type: ignore[misc]


class Parts:
    """N's rate and forcing at some nodes."""

    def __init__(self, pointwise: Pointwise, points: np.ndarray) -> None:
        self.rate, self.forcing = (AtNodes(f, points) for f in (pointwise.rate, pointwise.forcing))
        self._is_forced, self._comm = pointwise.is_forced, pointwise.comm

    def lag(
        self, frozen: np.ndarray, u: np.ndarray, t: float, means: Sequence[Means]
    ) -> np.ndarray:
        """What freezing changes of N(u). The means are those of the two states."""
        with together(self._comm), np.errstate(all="ignore"):
            lag = (self.rate(u, t, {}) - self.rate(frozen, t, {})) * u
            if self._is_forced:
                lag += self.forcing(frozen, t, means[0]) - self.forcing(u, t, means[1])
        return lag
