"""The fingerprint that checkpoints of format 1 hold. It must be computed as it was then."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from ..discrete.system import System
from ..model.expression import ZERO
from ..model.sampling import function_of
from ..parallel import together

Fingerprint = Mapping[str, Sequence[float]]
GOLDEN = 0.6180339887498949


def _fingerprint(system: System, initial: np.ndarray, t: float) -> Fingerprint:
    """Of the problem as far as it bears on a run up to time t."""
    space, problem, functions = system.space, system.problem, system.functions
    nodes = np.arange(space.owned)
    walls = np.intersect1d(nodes, system.unknowns.fixed, assume_unique=True)
    corners = space.points[space.cell_nodes.T]
    inside = corners.mean(axis=0) + 0.01 * np.ptp(corners, axis=0)  # off any axis of symmetry
    cell_labels = space.ids[space.cell_nodes].sum(axis=1)

    def sums(rows: Sequence[np.ndarray] | np.ndarray, labels: np.ndarray) -> list[float]:
        weights = 1 + labels * GOLDEN % 1
        parts = [weights @ part for row in rows for part in (row.real, row.imag, abs(row))]
        return system.comm.allreduce(np.array(parts)).tolist()

    def read(key: str, variables: str) -> Any:
        return function_of(key, getattr(problem.equation, key), variables, problem.parameters)

    with together(system.comm):
        gamma = read("gamma", functions.space.axes + "t").at(inside)
        s = np.array([0.01, GOLDEN, 1.7])
        f = np.nan_to_num(read("f", "s")(s=s) + 0j * s, nan=0, posinf=0, neginf=0)
        source = [functions.source.at(inside, when) for when in (0.0, GOLDEN * t, t)]
    boundary = [system.walls.values(when)[: len(walls)] for when in (GOLDEN * t, t)]
    return {
        "the mesh": [space.size, space.cell_count],
        "the shape of the mesh": sums(space.points[nodes].T, space.ids[nodes]),
        "domain.boundary": [ord(kind[0]) for kind in np.atleast_1d(problem.domain.boundary)],
        **{f"equation.{k}": [getattr(problem.equation, k)] for k in ("nu", "eta", "kappa", "zeta")},
        "equation.gamma": sums([gamma], cell_labels),
        "equation.f": [*f.real.tolist(), *f.imag.tolist()],
        "equation.source": sums(source, cell_labels),
        "domain.boundary_value": sums(boundary, space.ids[walls]),
        "the initial state": sums([initial[nodes]], space.ids[nodes]),
        "output.probes": [x for point in problem.output.probes for x in point],
    }


def difference_from_format_1(
    stored: Fingerprint, system: System, initial: np.ndarray, t: float
) -> str | None:
    functions, equation = system.functions, system.problem.equation
    later = {
        "domain.degree": system.space.degree > 1,
        "boundary": system.problem.boundary,
        **{
            f"equation.{k}": getattr(equation, k)
            for k in ("velocity", "vector_potential", "white_noise")
        },
        functions.rate.key: functions.rate.node.variables - {"u_re", "u_im"},
        "equation.source": any(
            term.key == "equation.source"
            and {term.forcing, *chain(*term.linear.values())} != {ZERO}
            for term in functions.terms
        ),
    }
    if name := next((name for name, is_used in later.items() if is_used), None):
        return name
    current = _fingerprint(system, initial, t)
    for name, then in stored.items():
        now, scale = current[name], np.max(np.abs(then), initial=0)
        floor = 1e-11 * (len(then) > 1)
        if len(now) != len(then) or not np.allclose(now, then, rtol=0, atol=1e-10 * scale + floor):
            return name
    return None
