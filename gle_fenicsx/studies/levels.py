"""The problems of a refinement study."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ..errors import InputError
from ..model.problem import Output, Problem
from ..model.values import positive, whole

Counts = Sequence[int] | None


def refinements(
    problem: Problem, cells: Counts = None, steps: Counts = None, refine: Counts = None
) -> list[Problem]:
    domain, time = problem.domain, problem.time
    own: Any = domain.cells
    if cells is not None and own is None:
        raise InputError("--cells is for a box. For a mesh, give levels: --refine 0 1 2.")
    if refine is not None and own is not None:
        raise InputError("--refine is for a mesh. For a box, give counts: --cells 10 20 40.")
    if cells is None and refine is None and steps is None:
        if own is None:
            refine = [domain.refine + k for k in range(3)]
        else:
            cells = [own[0] * 2**k for k in range(3)]

    if cells is not None:
        scales = [n / own[0] for n in _counts("--cells", cells, 1)]
        domains = [replace(domain, cells=[max(1, round(n * k)) for n in own]) for k in scales]
    elif refine is not None:
        domains = [replace(domain, refine=k) for k in _counts("--refine", refine, 0)]
        scales = [2.0 ** min(level.refine - domain.refine, 20) for level in domains]
    else:
        domains, scales = [domain], [1.0]
    sizes = [time.step / scale for scale in scales]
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
        problem.time.end
    ]


def _counts(flag: str, counts: Sequence[int], least: int) -> list[int]:
    return [whole(f"A count of {flag}", count, least) for count in counts]


def _fineness(level: Problem) -> tuple[Any, ...]:
    return (level.domain.cells, level.domain.refine, -level.time.step)


def refines_space(levels: Sequence[Problem]) -> bool:
    return levels[0].domain != levels[-1].domain


def _check(levels: Sequence[Problem]) -> None:
    if not levels or (len(levels) < 2 and levels[0].solution.exact is None):
        raise InputError("With no exact solution a study compares levels. Give two or more.")
    varied = slice(2) if refines_space(levels) else slice(None)
    if any(_fineness(a)[varied] == _fineness(b)[varied] for a, b in pairwise(levels)):
        raise InputError("Two levels have the same mesh or step. Give each count once.")
    if refines_space(levels) and levels[0].solution.noise:
        raise InputError(
            "solution.noise is another field on each mesh, so nothing converges. "
            "Add --set solution.noise=0, or refine --steps alone."
        )
