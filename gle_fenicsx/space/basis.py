"""A Lagrange basis at the points of a rule, applied to many cells at once.

Cells lie along the last axis of every array: products with a few long rows are the fastest.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import basix
import numpy as np
from basix.finite_element import FiniteElement as Element

from ..geometry.reference import gauss, is_simplex

MOST_NODES_IN_ONE_TABLE = 9


@dataclass(frozen=True, eq=False)
class Rule:
    points: np.ndarray
    weights: np.ndarray
    line: np.ndarray | None = None  # if the points are its tensor product, with x slowest


@functools.cache
def gauss_rule(cell: str, degree: int) -> Rule:
    line = None if is_simplex(cell) else gauss("interval", degree)[0]
    return Rule(*gauss(cell, degree), line)


class Basis:
    """On large quadrilaterals and hexahedra it acts axis by axis, with no table of a whole cell."""

    def __init__(self, element: Element, rule: Rule) -> None:
        self.order = np.arange(element.dim)  # of the element's nodes in the rows that it takes
        if rule.line is None or element.dim <= MOST_NODES_IN_ONE_TABLE:
            table = element.tabulate(1, rule.points)[..., 0]
            self._values, *self._slopes = [[part] for part in table]
            return
        line = basix.create_element(
            element.family, basix.CellType.interval, element.degree, element.lagrange_variant
        )
        values, slopes = line.tabulate(1, rule.line)[..., np.argsort(line.points[:, 0]), 0]
        axes = range(element.points.shape[1])
        self.order = np.lexsort(element.points.round(9).T[::-1])
        self._values = [values for _ in axes]
        self._slopes = [[slopes if k == along else values for k in axes] for along in axes]

    def rows(self, cell_nodes: np.ndarray) -> np.ndarray:
        """Indices [cell, node] as the [node, cell] that pick this basis's coefficients."""
        return np.ascontiguousarray(cell_nodes.T[self.order], np.intp)

    def values(self, coefficients: np.ndarray) -> np.ndarray:
        return apply_factors(self._values, coefficients)

    def slopes(self, coefficients: np.ndarray) -> list[np.ndarray]:
        """The derivative along each reference axis."""
        return [apply_factors(factors, coefficients) for factors in self._slopes]

    def against_values(self, integrand: np.ndarray) -> np.ndarray:
        """The transpose of `values`."""
        return apply_factors([factor.T for factor in self._values], integrand)

    def against_slopes(self, integrands: Sequence[np.ndarray]) -> np.ndarray:
        parts = (
            apply_factors([factor.T for factor in factors], integrand)
            for factors, integrand in zip(self._slopes, integrands)
        )
        return functools.reduce(np.ndarray.__iadd__, parts)


def apply_factors(factors: Sequence[np.ndarray], rows: np.ndarray) -> np.ndarray:
    """The Kronecker product of real matrices, times real or complex rows."""
    result, done = np.ascontiguousarray(rows).view(np.float64), 1
    if len(factors) == 1:
        return (factors[0] @ result).view(rows.dtype)
    columns = result.shape[-1]
    for factor in factors:
        result = factor @ result.reshape(done, factor.shape[1], -1)
        done *= len(factor)
    return result.reshape(done, columns).view(rows.dtype)
