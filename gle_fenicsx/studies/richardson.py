"""Error estimates from two successive levels, where no solution is known."""

import math

import numpy as np
from scipy.interpolate import make_interp_spline

from ..postprocessing.probes import Probes
from ..state import State
from .orders import Row


def compare(coarse: State, fine: State, rows: tuple[Row, Row], size: str) -> None:
    """Add the difference δU_h at the coarse nodes, and each level's distance from u*.

    Nodal values converge at order 2, so u* = U + δU/(1 − r⁻²) for a ratio r. Between the nodes u*
    is I_2h² of that, so that the estimate holds the error of interpolation too.
    """
    measures, in_space = coarse._measures, size == "h"
    difference = _at_coarse_nodes(coarse, fine) - coarse._values
    ratio = rows[0][size] / rows[1][size]
    rows[1]["difference_l2"] = math.sqrt(measures.mass(difference))
    rows[1]["difference_h1"] = measures.h1_norm(difference)
    if ratio == 1:
        return
    error = difference / (1 - ratio**-2)
    if in_space and measures.has_patches:
        l2, h1 = measures.patches.distance(coarse._values + error, coarse._values)
    else:
        l2, h1 = math.sqrt(measures.mass(error)), measures.h1_norm(error)
    rows[0].update(extrapolated_l2=l2, extrapolated_h1=h1)
    h1_order = 1 if in_space and measures.has_patches else 2
    rows[1].update(extrapolated_l2=l2 / ratio**2, extrapolated_h1=h1 / ratio**h1_order)


def _at_coarse_nodes(coarse: State, fine: State) -> np.ndarray:
    here, there = coarse._measures.space, fine._measures.space
    if here.size == there.size:
        return here.ordering.fetch(there.ordering.sort(fine._values))
    if not here.axes:
        points = np.concatenate(here.comm.allgather(here.ordering.sort(here.points)))
        return Probes(there, points, np.inf)(fine._values)[here.ids]
    values = fine.gather()
    for axis, (old, new) in enumerate(zip(there.grid.axes, here.grid.axes)):
        values = make_interp_spline(old, values, min(3, len(old) - 1), axis=axis)(new)
    return values.ravel()[here.ids]
