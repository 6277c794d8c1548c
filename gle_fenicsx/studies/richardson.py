"""Error estimates from two successive levels, where no solution is known."""

import math

import numpy as np
import scipy

from ..postprocessing.probes import Probes
from ..state import State
from .orders import Promised, Row


def compare(coarse: State, fine: State, rows: tuple[Row, Row], promised: Promised) -> None:
    """Add the difference δU_h of the levels, and each level's distance from u*.

    For a ratio r and an order q, u* = U + δU/(1 − r^−q). Degree 1 converges fastest at the nodes,
    so δU is taken at the coarse ones, and between them u* is I_2h² of that.
    """
    at_nodes, size = promised.degree == 1, promised.size
    measures = (coarse if at_nodes else fine)._measures
    if at_nodes:
        difference = _at_nodes_of(coarse, fine) - coarse._values
    else:
        difference = fine._values - _at_nodes_of(fine, coarse)
    l2, h1 = math.sqrt(measures.mass(difference)), measures.h1_norm(difference)
    rows[1].update(difference_l2=l2, difference_h1=h1)
    if size == "degree":  # the higher degree stands for u*
        rows[0].update(extrapolated_l2=l2, extrapolated_h1=h1)
        return
    if (ratio := rows[0][size] / rows[1][size]) == 1:
        return
    falls = [ratio ** promised.order(f"difference_{name}") for name in ("l2", "h1")]
    l2, h1 = l2 / (1 - 1 / falls[0]), h1 / (1 - 1 / falls[1])
    if size == "h" and measures.has_patches:
        best = coarse._values + difference / (1 - 1 / falls[0])
        (l2, h1), falls[1] = measures.patches.distance(best, coarse._values), ratio
    rows[0].update(extrapolated_l2=l2, extrapolated_h1=h1)
    rows[1].update(extrapolated_l2=l2 / falls[0], extrapolated_h1=h1 / falls[1])


def _at_nodes_of(target: State, source: State) -> np.ndarray:
    here, there = target._measures.space, source._measures.space
    if here.size == there.size:
        return here.ordering.fetch(there.ordering.sort(source._values))
    if not here.axes or here.degree > 1:
        points = np.concatenate(here.comm.allgather(here.ordering.sort(here.points)))
        return Probes(there, points, np.inf)(source._values)[here.ids]
    values = source.gather()
    for axis, (old, new) in enumerate(zip(there.grid.axes, here.grid.axes)):
        values = scipy.interpolate.make_interp_spline(old, values, min(3, len(old) - 1), axis=axis)(
            new
        )
    return values.ravel()[here.ids]
