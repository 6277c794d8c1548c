"""An estimate of the error from how the polynomials of each cell fall off with their degree."""

import math

import numpy as np

from ..geometry.reference import lagrange, tabulate
from ..space.basis import apply_factors
from ..space.mapping import Samples
from ..space.quadrature import Quadrature
from .integration import squares


def estimates_from_tail(quadrature: Quadrature, values: np.ndarray) -> np.ndarray:
    """The H¹ error on each own cell, for degree p ≥ 2.

    Let dₖ be what degree k adds to U's interpolant. The error is about the missing dₚ₊₁, which is
    dₚ²/dₚ₋₁ if they fall geometrically. The ratio is taken over the whole domain.
    """
    space, basis = quadrature.space, quadrature.basis
    lower = [_interpolation(space.cell, space.degree, space.degree - k) for k in (1, 2)]

    def added(matrix: np.ndarray) -> np.ndarray:
        matrix = matrix[np.ix_(basis.order, basis.order)]

        def sampled(at: Samples) -> list[np.ndarray]:
            coefficients = apply_factors([matrix], values[basis.rows(space.cell_nodes[at.cells])])
            return [basis.values(coefficients), *basis.slopes(coefficients)]

        return squares(space.comm, quadrature.samples(), sampled).sum(axis=(0, 2))

    last, before = added(np.eye(space.element.dim) - lower[0]), added(lower[0] - lower[1])
    totals = space.comm.allreduce(np.array([last.sum(), before.sum()]))
    return np.sqrt(last) * (math.sqrt(totals[0] / totals[1]) if totals[0] < totals[1] else 1)


def _interpolation(cell: str, degree: int, lower: int) -> np.ndarray:
    """Onto the lower degree, as a matrix on the element's own nodes."""
    nodes = lagrange(cell, degree).points
    if lower == 0:
        return tabulate(cell, degree, nodes.mean(axis=0)[None])[0].repeat(len(nodes), axis=0)
    return tabulate(cell, lower, nodes)[0] @ tabulate(cell, degree, lagrange(cell, lower).points)[0]
