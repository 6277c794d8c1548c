"""Random numbers that depend on a seed and on ids, and on no partition."""

import itertools
import math

import numpy as np
import scipy.special

from ..ordering import Ordering
from ..space.basis import Basis, gauss_rule
from ..space.quadrature import Block
from ..space.space import Space


def normal_draws(stream: np.random.PCG64, ordering: Ordering, each: int = 1) -> np.ndarray:
    """[item, draw], with standard normal real and imaginary parts. Items draw in order of id."""
    share = ordering.slice
    bits = stream.advance(2 * each * share.start).random_raw(2 * each * (share.stop - share.start))
    normal = scipy.special.ndtri(((bits >> 12) + 0.5) / 2**52)
    return ordering.fetch(normal.view(complex).reshape(-1, each))


class WhiteNoise:
    """The mean of σξ over a step, as loads with the covariance σ²M/τ.

    Each point of a rule that integrates M draws a number, and weighs it by the root of its weight.
    """

    def __init__(self, space: Space, strength: float, seed: int) -> None:
        rules = (gauss_rule(space.cell, degree) for degree in itertools.count(2 * space.degree))
        self._rule = next(rule for rule in rules if rule.weights.min() > 0)
        self._space, self._seed, self._basis = space, seed, Basis(space.element, self._rule)
        self._blocks = [
            Block(
                at.cells, self._basis.rows(space.cell_nodes[at.cells]), strength * at.weights**0.5
            )
            for at in space.maps.samples(self._rule)
        ]

    def loads(self, step: int, tau: float) -> np.ndarray:
        stream = np.random.PCG64(np.random.SeedSequence(self._seed, spawn_key=[step]))
        draws = normal_draws(stream, self._space.cell_ordering, len(self._rule.weights))
        result = np.zeros(len(self._space.points), complex)
        for block in self._blocks:
            weighted = np.multiply(draws[block.cells].T, block.weights, order="C")
            block.add(result, self._basis.against_values(weighted))
        return result / math.sqrt(2 * tau)
