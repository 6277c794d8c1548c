"""Time a shipped case through `gle.solve`. Steps are timed after the first, which solves twice.

Usage: python ours.py CASE STEPS OVERRIDES_AS_JSON [traffic | profile]
"""

import cProfile
import json
import resource
import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from time import perf_counter
from typing import Any

from mpi4py import MPI

from petsc4py import PETSc

import gle_fenicsx as gle

WORLD = MPI.COMM_WORLD
REDUCTIONS = ("VecNorm", "VecDot", "VecMDot")
PARTS = {  # of a step, by file and function
    "f, and the first residual": ("operator.py", "freeze"),
    "applying the operator in GMRES": ("operator.py", "loads"),
    "the preconditioner": ("transform.py", "apply"),
    "the blow-up and step checks": ("guard.py", "rates"),
    "mass and largest modulus": ("state.py", "state_of"),
}


def peak_bytes() -> int:
    return WORLD.allreduce(1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, MPI.MAX)


def timed(problem: gle.Problem, steps: int) -> dict[str, Any]:
    began = perf_counter()
    states = gle.solve(problem)
    state = next(states)
    found: dict[str, Any] = {"set_up": perf_counter() - began}
    clock, iterations = [perf_counter()], 0
    for state in states:
        clock.append(perf_counter())
        iterations += state.iterations * (state.steps > 1)
        if state.steps == steps // 10:
            found["early_peak"] = peak_bytes()
    found |= {"stepping": clock[-1] - clock[0], "step": (clock[-1] - clock[1]) / (steps - 1)}
    found |= {"iterations": iterations / (steps - 1), "stepping_peak": peak_bytes()}
    if problem.solution.exact is not None:
        found |= state.errors()
        state.postprocessed()
    found |= {"measuring": perf_counter() - clock[-1], "peak": peak_bytes()}
    found["probes"] = [[z.real, z.imag] for z in state.probe(problem.output.probes)]
    return found | {"mass": state.mass, "nodes": WORLD.allreduce(len(state.values))}


def after_first_step(problem: gle.Problem) -> Iterator[gle.State]:
    states = gle.solve(problem)
    list(islice(states, 2))
    return states


def by_function(profiler: cProfile.Profile) -> dict[tuple[str, str], Any]:
    """Calls, all calls, own time and time with callees."""
    profiler.create_stats()
    return {(Path(file).name, name): row for (file, _, name), row in profiler.stats.items()}


def petsc_reductions() -> int:
    return sum(PETSc.Log.Event(name).getPerfInfo()["count"] for name in REDUCTIONS)


def traffic(problem: gle.Problem, steps: int) -> dict[str, Any]:
    PETSc.Log.begin()
    states, event = after_first_step(problem), PETSc.Log.Event("steps")
    before = petsc_reductions()
    with event, cProfile.Profile() as profiler:
        iterations = sum(state.iterations for state in states)
    reductions = petsc_reductions() - before + by_function(profiler)["parallel.py", "reduced"][0]
    log = event.getPerfInfo()
    totals = {
        "iterations": iterations,
        "messages": log["numMessages"] / 2,  # PETSc counts sending and receiving
        "bytes": log["messageLength"] / 2,
        "reductions": reductions * (WORLD.size > 1),
    }
    each = {name: WORLD.allreduce(total, MPI.MAX) / (steps - 1) for name, total in totals.items()}
    return each | {"peak": peak_bytes()}


def profile(problem: gle.Problem, _: int) -> dict[str, Any]:
    states = after_first_step(problem)
    with cProfile.Profile() as profiler:
        sum(state.steps for state in states)
    table = by_function(profiler)
    total = sum(row[2] for row in table.values())
    shares = {part: table[place][3] / total for part, place in PARTS.items()}
    return shares | {"GMRES, the right side and vector updates": 1 - sum(shares.values())}


case, count, overrides, *mode = sys.argv[1:]
given = gle.example(case, json.loads(overrides))
assert given.time is not None
given = replace(given, time=replace(given.time, end=int(count) * given.time.step))
measure = {"traffic": traffic, "profile": profile}[mode[0]] if mode else timed
result = measure(given, int(count))
if WORLD.rank == 0:
    print(json.dumps(result))
