"""Measure a shipped case. Steps are timed after the first, which also prepares the solver.

Usage: python ours.py timed|recorded|traffic|profile|steady|frequency CASE COUNT OVERRIDES_AS_JSON

COUNT is the number of steps, or for `steady` of eigenvalues.
"""

import cmath
import cProfile
import json
import sys
import tempfile
import warnings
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
PARTS = {  # of a step, by file and functions
    "N, and at order 2 the first residual": [
        ("operator.py", "freeze"),
        ("runge_kutta.py", "_evaluate"),
    ],
    "applying the operator": [("operator.py", "loads")],
    "the transforms": [("transform.py", "_solve")],
    "the guards": [("guard.py", "check")],
    "the mass": [("state.py", "state_of")],
}


def peak_bytes(combine: MPI.Op = MPI.MAX) -> int:
    """On Linux. getrusage would count the peak of the process that started this one."""
    status = Path("/proc/self/status").read_text()
    return WORLD.allreduce(1024 * int(status.partition("VmHWM:")[2].split()[0]), combine)


def shortened(problem: gle.Problem, steps: int) -> gle.Problem:
    assert problem.time is not None
    return replace(problem, time=replace(problem.time, end=steps * problem.time.step))


def timed(problem: gle.Problem, steps: int) -> dict[str, Any]:
    began, idle = perf_counter(), peak_bytes(MPI.SUM)
    states = gle.solve(shortened(problem, steps))
    state = next(states)
    found: dict[str, Any] = {"set_up": perf_counter() - began}
    found["set_up_bytes"] = peak_bytes(MPI.SUM) - idle
    clock, iterations = [perf_counter()], 0
    for state in states:
        clock.append(perf_counter())
        iterations += state.iterations * (state.steps > 1)
        if state.steps == steps // 10:
            found["early_peak"] = peak_bytes()
    found |= {"stepping": clock[-1] - clock[0], "step": (clock[-1] - clock[1]) / (steps - 1)}
    found |= {"iterations": iterations / (steps - 1), "stepping_peak": peak_bytes()}
    if problem.solution.exact is not None and "postprocessed_h1" in (errors := state.errors()):
        found |= errors
        state.postprocessed()
    found |= {"measuring": perf_counter() - clock[-1], "peak": peak_bytes()}
    found["probes"] = [[z.real, z.imag] for z in state.probe(problem.output.probes)]
    found["all_peaks"] = peak_bytes(MPI.SUM)
    return found | {"mass": state.mass, "nodes": WORLD.allreduce(len(state.values))}


def recorded(problem: gle.Problem, steps: int) -> dict[str, Any]:
    """As `gle-fenicsx run` does it, with five frames and three checkpoints."""
    problem = shortened(problem, steps)
    end = problem.time.end if problem.time else 0
    problem = replace(problem, output=gle.Output(every=end / 4, checkpoint_every=end / 2))
    with tempfile.TemporaryDirectory() as folder:
        began = perf_counter()
        gle.run(problem, WORLD.bcast(folder), quiet=True)
        return {"seconds": perf_counter() - began, "peak": peak_bytes()}


def steady(problem: gle.Problem, eigenvalues: int) -> dict[str, Any]:
    began = perf_counter()
    summary = gle.steady(problem, eigenvalues=eigenvalues).summary
    return summary | {"seconds": perf_counter() - began, "all_peaks": peak_bytes(MPI.SUM)}


def frequency(problem: gle.Problem, steps: int) -> dict[str, Any]:
    """After each step: the seconds so far, and the frequency at the first probe."""
    began, trail, before = perf_counter(), [], None
    assert problem.time is not None
    for state in gle.solve(shortened(problem, steps)):
        if state.steps % 20 in (19, 0):
            value = state.probe(problem.output.probes)[0]
            if state.steps % 20 == 0 and before is not None:
                trail.append(
                    [perf_counter() - began, cmath.phase(before / value) / problem.time.step]
                )
            before = value
    return {"trail": trail}


def after_first_step(problem: gle.Problem, steps: int) -> Iterator[gle.State]:
    states = gle.solve(shortened(problem, steps))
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
    states, before = after_first_step(problem, steps), petsc_reductions()
    with cProfile.Profile() as profiler:
        iterations = sum(state.iterations for state in states)
    reductions = petsc_reductions() - before + by_function(profiler)["parallel.py", "reduced"][0]
    totals = {"iterations": iterations, "reductions": reductions * (WORLD.size > 1)}
    each = {name: WORLD.allreduce(total, MPI.MAX) / (steps - 1) for name, total in totals.items()}
    return each | {"peak": peak_bytes()}


def profile(problem: gle.Problem, steps: int) -> dict[str, Any]:
    states = after_first_step(problem, steps)
    with cProfile.Profile() as profiler:
        sum(state.steps for state in states)
    table = by_function(profiler)
    total = sum(row[2] for row in table.values())
    shares = {
        part: sum(table[place][3] for place in places if place in table) / total
        for part, places in PARTS.items()
    }
    return shares | {"GMRES, the right side and vector updates": 1 - sum(shares.values())}


warnings.filterwarnings("ignore", "The initial data contradicts|At t = 0 the step")
mode, case, count, overrides = sys.argv[1:]
measures = {f.__name__: f for f in (timed, recorded, steady, frequency, traffic, profile)}
result = measures[mode](gle.example(case, json.loads(overrides)), int(count))
if WORLD.rank == 0:
    print(json.dumps(result))
