"""Integrals of errors, on a finer rule than the scheme's, a few cells at a time."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from ..model.expression import squared_modulus
from ..model.sampling import Function
from ..parallel import Comm, together
from ..space.basis import Rule, gauss_rule
from ..space.mapping import Samples
from ..space.space import Space

Sampled = Callable[[Samples], list[np.ndarray]]  # the values, then each reference derivative


def error_rule(space: Space) -> Rule:
    """One more Gauss point an axis."""
    return gauss_rule(space.cell, space.rule_degree + 2)


def squares(
    comm: Comm,
    samples: Iterable[Samples],
    function: Sampled,
    exact: Function | None = None,
    t: float = 0.0,
    groups: int = 1,
) -> np.ndarray:
    """∫|e|² and ∫|∇e|² on each of a cell's `groups` of points: shape (2, cells, groups).

    e is the function less `exact`.
    """
    found = [np.empty((2, 0, groups))]
    with together(comm):
        for at in samples:
            values, *slopes = function(at)
            if exact is not None:
                u, *gradient = exact.with_gradient(at.points, t)
                values, slopes = values - u, list(slopes - (at.jacobian * gradient).sum(axis=1))
            steepness = squared_modulus(at.gradient(slopes)).sum(axis=0)
            weighted = np.array([squared_modulus(values), steepness]) * at.weights
            found.append(weighted.reshape(2, groups, -1, values.shape[1]).sum(2).swapaxes(1, 2))
    return np.concatenate(found, axis=1)


def norms(comm: Comm, by_cell: np.ndarray) -> tuple[float, float]:
    """The L² norm and the full H¹ norm, from `squares`."""
    values, gradients = comm.allreduce(by_cell.sum(axis=(1, 2)))
    return math.sqrt(values), math.sqrt(values + gradients)
