"""The part of the right side that does not depend on u: sources, flux through walls, and noise."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from ..errors import InputError
from ..model.calculus import separate
from ..model.expression import ZERO, Node
from ..model.sampling import Function
from ..parallel import Comm, together
from ..space.facets import WallBlock
from ..space.quadrature import Quadrature
from .noise import WhiteNoise
from .walls import Walls

Shares = Mapping[float, float]  # a weight for each time


class Loads:
    def __init__(
        self,
        quadrature: Quadrature,
        source: Function,
        walls: Walls,
        diffusion: complex,
        noise: WhiteNoise | None,
    ) -> None:
        comm, count = quadrature.space.comm, len(quadrature.space.points)

        def in_cells(g: Function, t: float) -> np.ndarray:
            return quadrature.load(lambda at: g.at(at.points, t))

        def on_walls(blocks: Sequence[WallBlock], g: Function, t: float) -> np.ndarray:
            loads = np.zeros(count, complex)
            for block in blocks:
                block.add(loads, diffusion * g.at(block.points, t, **block.variables))
            return loads

        given = [(source, in_cells)]
        given += [(c.value, partial(on_walls, blocks)) for c, blocks in walls.with_flux]
        self._parts = [_Load(g, integrate, comm) for g, integrate in given if g.node is not ZERO]
        self._noise, self._drawn = noise, np.zeros(0)
        self.are_zero, self.are_random = not (self._parts or noise), noise is not None
        self.add_to(np.zeros(count, complex), {0.0: 1.0})  # fail early

    def begin_step(self, number: int, tau: float) -> None:
        """Noise is constant within a step."""
        if self._noise is not None:
            self._drawn = self._noise.loads(number, tau)

    def add_to(self, loads: np.ndarray, shares: Shares) -> None:
        for part in self._parts:
            part.add_to(loads, shares)
        if len(self._drawn):
            loads += sum(shares.values()) * self._drawn


class _Load:
    """Where g is a sum of a(t) b(x), each b is integrated once. Otherwise g is, once a time."""

    def __init__(
        self, g: Function, integrate: Callable[[Function, float], np.ndarray], comm: Comm
    ) -> None:
        self._g, self._integrate, self._comm = g, integrate, comm
        self._recent: dict[float, np.ndarray] = {}
        self._terms = self._separated()

    def add_to(self, loads: np.ndarray, shares: Shares) -> None:
        if self._terms is not None:
            in_time, in_space = self._terms
            factors = [sum(w * a(t=t) for t, w in shares.items()) for a in in_time]
            if np.isfinite(factors).all():
                loads += factors @ in_space
                return
        with together(self._comm):
            self._recent = {
                t: self._recent[t] if t in self._recent else self._integrate(self._g, t)
                for t in shares
            }
        for t, share in shares.items():
            loads += share * self._recent[t]

    def _separated(self) -> tuple[list[Node], np.ndarray] | None:
        if (terms := separate(self._g.node)) is None:
            return None
        try:
            with together(self._comm):
                loads = [self._integrate(Function(self._g.key, b), 0) for b in terms.values()]
                return list(terms), np.array(loads)
        except InputError:  # a factor can overflow where the product does not
            return None
