"""The problems of a refinement study."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.problem import Output, Problem, time_of
from ..model.values import positive, whole

Counts = Sequence[int] | None


def refinements(
    problem: Problem,
    cells: Counts = None,
    steps: Counts = None,
    refine: Counts = None,
    degrees: Counts = None,
) -> list[Problem]:
    domain, time = problem.domain, time_of(problem)
    own: Any = domain.cells
    if cells is not None and own is None:
        raise InputError(
            "--cells is for a box or a shape. For a mesh, give levels: --refine 0 1 2."
        )
    if refine is not None and domain.box is not None:
        raise InputError("--refine is for a mesh. For a box, give counts: --cells 10 20 40.")
    if sum(counts is not None for counts in (cells, refine, degrees)) > 1:
        raise InputError("--cells, --refine and --degrees each make the levels. Give only one.")
    first = own[0] if isinstance(own, tuple) else own
    if cells is None and refine is None and steps is None and degrees is None:
        if own is None:
            refine = [domain.refine + k for k in range(3)]
        else:
            cells = [first * 2**k for k in range(3)]

    domains, scales = [domain], [1.0]
    if cells is not None:
        scales = [n / first for n in _counts("--cells", cells, 1)]
        domains = [replace(domain, cells=np.rint(np.multiply(own, k)).clip(1)) for k in scales]
    elif refine is not None:
        domains = [replace(domain, refine=k) for k in _counts("--refine", refine, 0)]
        scales = [2.0 ** min(level.refine - domain.refine, 20) for level in domains]
    elif degrees is not None:
        domains = [replace(domain, degree=p) for p in _counts("--degrees", degrees, 1)]
    # The error in time must fall as fast as that in space.
    sizes = [time.step / scale ** max(1, (domain.degree + 1) / time.order) for scale in scales]
    if steps is not None:
        sizes = [time.end / n for n in _counts("--steps", steps, 1)]

    if len(domains) == 1:
        domains *= len(sizes)
    if len(sizes) == 1:
        sizes *= len(domains)
    if len(domains) != len(sizes):
        raise InputError(
            f"There are {len(domains)} meshes and {len(sizes)} step counts, and they pair up. "
            "Give as many of each, or a single one."
        )
    levels = [
        replace(
            problem, domain=mesh, time=replace(time, step=size, tolerance=None), output=Output()
        )
        for mesh, size in zip(domains, sizes)
    ]
    levels.sort(key=_fineness)
    _check(levels)
    return levels


def report_times(problem: Problem, times: Sequence[float] | None) -> list[float]:
    return sorted({positive("--times", t) for t in ([] if times is None else times)}) or [
        time_of(problem).end
    ]


def _counts(flag: str, counts: Sequence[int], least: int) -> list[int]:
    return [whole(f"A count of {flag}", count, least) for count in counts]


def _fineness(level: Problem) -> tuple[Any, ...]:
    return (level.domain.cells, level.domain.refine, level.domain.degree, -time_of(level).step)


def refines_space(levels: Sequence[Problem]) -> bool:
    return levels[0].domain != levels[-1].domain


def varied_size(levels: Sequence[Problem]) -> str:
    """The column that errors are held against."""
    if levels[0].domain.degree != levels[-1].domain.degree:
        return "degree"
    return "h" if refines_space(levels) else "tau"


def _check(levels: Sequence[Problem]) -> None:
    if not levels or (len(levels) < 2 and levels[0].solution.exact is None):
        raise InputError("With no exact solution a study compares levels. Give two or more.")
    varied = slice(3) if refines_space(levels) else slice(None)
    if any(_fineness(a)[varied] == _fineness(b)[varied] for a, b in pairwise(levels)):
        raise InputError("Two levels have the same mesh, degree or step. Give each count once.")
    if levels[0].equation.white_noise:
        raise InputError(
            "equation.white_noise is another path for each mesh and step, so a refinement study "
            "has nothing to converge to. Add --set equation.white_noise=0."
        )
    if refines_space(levels) and levels[0].solution.noise:
        raise InputError(
            "solution.noise is another field on each mesh, so nothing converges. "
            "Add --set solution.noise=0, or refine --steps alone."
        )
