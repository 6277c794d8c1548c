"""The same numbers on any rank count, and no rank left waiting."""

import gc
import os
import resource
from pathlib import Path

from mpi4py import MPI

import dolfinx
import numpy as np
import pytest
import threadpoolctl
from helpers import (
    DATA,
    VORTEX,
    assert_same_run,
    command,
    final,
    on_ranks,
    one_message,
    orders,
    problem,
    python,
)
from known import PLANE_WAVE, SOLUTIONS, known
from test_postprocessing import QUADRATICS, gap_on_patches, interpolant, sampled

import gle_fenicsx as gle
from gle_fenicsx.parallel import THREAD_SETTINGS

WORLD = MPI.COMM_WORLD
SHORT = {"step": 0.05, "end": 0.15}
WAVE = {"exact": PLANE_WAVE, "source": 0, **SHORT}


def cases():
    square = dolfinx.mesh.create_unit_square(WORLD, 5, 4)
    cube = {"box": [[0, 3]] * 3, "cells": [4, 6, 2], "grading": ["p", "p**2", "p"]}
    sides = ["periodic", "neumann", "periodic"]
    return {
        **{name: known(name, end=0.1) for name in SOLUTIONS},
        **{
            method: gle.read_case(VORTEX, {"solver.method": method, "time.end": 0.3})
            for method in ("transform", "factor", "multigrid", "direct")
        },
        "adaptive": gle.read_case(VORTEX, {"time.tolerance": 1e-3}),
        "prime": known("plane wave", cells=[7, 5], end=0.1),
        "3D": problem(**cube, boundary=sides, noise=0.3, damped_start=True, **SHORT),
        "ring": problem(mesh=DATA / "ring.msh", refine=1, **WAVE),
        "noisy ring": problem(mesh=DATA / "ring.msh", noise=0.3, damped_start=True, **SHORT),
        "own mesh": problem(mesh=square, **WAVE),
        "own mesh, refined": problem(mesh=square, refine=1, **WAVE),
    }


def figures():
    found = {}
    for name, case in cases().items():
        state = final(case)
        found[name] = [state.mass, state.steps, state.norm("h2"), *state.gather().ravel()]
        found[name] += [*state.probe(case.output.probes)]
        if case.solution.exact:
            found[name] += [*state.errors().values(), gle.ritz_projection(case).norm("h1")]
        if state.points.shape[1] == 2:
            found[name] += [*state.defects().ravel()]
    return found


def test_the_same_numbers_on_1_and_3_ranks():
    serial, parallel = figures(), on_ranks(3, figures, limit=280)
    for name in serial:
        assert parallel[name] == pytest.approx(serial[name], rel=1e-7, abs=1e-9), name


def at_seams():
    box = {"box": [[0, "2*pi/0.3"], [0, "2*pi/0.4"]], "boundary": "periodic"}
    errors = [
        final(problem(**box, cells=n, exact=PLANE_WAVE, source=0, step=1 / n, end=0.25)).errors()
        for n in (16, 32)
    ]
    field = QUADRATICS[2]
    patches = interpolant(lambda x, t: field(*x), box=[[-1, 2]] * 2, cells=[10, 6], grading="p**2")
    zeros = sampled("sin(pi*x) + I*sin(pi*y)", box=[[-1, 1]] * 2, cells=6, boundary="periodic")
    return (
        [orders([error[name] for error in errors])[0] for name in errors[0]],
        gap_on_patches(patches, field),
        sorted(zeros.defects()[:, 2]),
    )


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_oblique_waves_patches_and_defects_across_seams(ranks):
    observed, gap, charges = on_ranks(ranks, at_seams)
    assert observed == pytest.approx([2, 1, 2, 2], abs=0.1)
    assert gap < 1e-12
    assert charges == [-1, -1, 1, 1]


def tiny_runs(folder):
    settings = {"domain.cells": 2, "time.end": 0.05, "output.postprocessed": True}
    figures = [*gle.run(gle.example("plane_wave", settings), folder)["errors"].values()]
    for method in ("factor", "multigrid", "direct"):
        last = final(gle.example("plane_wave", settings | {"solver.method": method}))
        figures.append(last.mass)
    assert last.postprocessed().function_space.dofmap.index_map.size_global == 9
    assert last.estimated_h1_by_cell().function_space.dofmap.index_map.size_global == 4
    one_cell = problem(mesh=DATA / "meshes/one_triangle.msh", boundary="neumann", exact=1)
    assert gle.interpolate(one_cell).mass == pytest.approx(0.5)
    return figures


def test_2_by_2_cells_on_8_ranks():
    assert on_ranks(8, tiny_runs, "eight") == pytest.approx(tiny_runs("one"), rel=1e-9)
    assert_same_run("eight", "one")


def sweep_on_halves():
    half = WORLD.Split(WORLD.rank % 2)
    return WORLD.allgather(
        final(known("plane wave", cells=4 + 2 * (WORLD.rank % 2)), comm=half).mass
    )


def test_groups_of_ranks_solve_their_own_problems():
    first, second = (final(known("plane wave", cells=n)).mass for n in (4, 6))
    assert on_ranks(3, sweep_on_halves) == pytest.approx([first, second, first])


@pytest.mark.parametrize(
    ("settings", "status", "words"),
    [
        (["equation.kapa=1"], 2, "'kappa'"),
        (["solution.initial=1/((x - 8)**2 + (y - 8)**2)"], 2, "not finite at (8, 8)"),
        (["output.probes=[[0, 9]]"], 2, "outside"),
        (["domain.box=", "domain.cells=", "domain.boundary=", "domain.mesh=bad.msh"], 2, "bad.msh"),
        (["solver.pc_type=none", "solver.ksp_max_it=1"], 1, "did not converge"),
    ],
    ids=["key", "one rank's node", "probe", "mesh", "solver"],
)
def test_an_error_ends_every_rank_with_one_message(settings, status, words):
    Path("bad.msh").write_text("$MeshFormat\n")
    flags = [word for setting in settings for word in ("--set", setting)]
    assert words in one_message(command("run", VORTEX, *flags, ranks=3, limit=60), status)


@pytest.mark.parametrize(
    "body",
    [
        "for state in gle.solve(known('plane wave')): 1 / (rank != 2)",
        "final(known('plane wave',"
        " source=lambda x, t: 0 / (rank != 2 or t < 0.2), exact=None, initial=0))",
    ],
    ids=["in the user's loop", "in the user's callable"],
)
def test_one_rank_that_raises_ends_the_job(body):
    imports = "import gle_fenicsx as gle; from helpers import final; from known import known"
    script = f"{imports}\nfrom mpi4py import MPI\nrank = MPI.COMM_WORLD.rank\n{body}"
    done = python("-c", script, ranks=3, limit=60)
    assert done.returncode != 0
    assert done.stderr.count("ZeroDivisionError") == 1


def resident_megabytes():
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def growth_over_runs_and_steps():
    sizes = []
    for run in range(200):
        method = ("transform", "factor", "multigrid", "direct")[run % 4]
        final(known("plane wave", cells=4, end=0.05, method=method))
        if run in (19, 199):
            sizes.append(resident_megabytes())
    for state in gle.solve(known("plane wave", cells=16, step=1e-3, end=1)):
        if state.steps in (100, 1000):
            sizes.append(resident_megabytes())
    return np.diff(sizes)[::2]


def test_objects_do_not_pile_up():
    """On two ranks, where PETSc defers their destruction."""
    assert (on_ranks(2, growth_over_runs_and_steps, limit=280) < 8).all()


def blas_threads():
    seen = []

    def f(s):
        seen.append({p["num_threads"] for p in threadpoolctl.threadpool_info()})
        return s

    final(known("plane wave", cells=4, end=0.1, f=f))
    return seen[-1]


@pytest.mark.parametrize("ranks", [1, 2])
def test_blas_keeps_to_one_thread_unless_the_user_says(ranks, monkeypatch):
    for name in THREAD_SETTINGS:
        monkeypatch.delenv(name, raising=False)
    assert on_ranks(ranks, blas_threads) == {1}
    if len(os.sched_getaffinity(0)) > 1:
        assert 2 in on_ranks(ranks, blas_threads, env={"OMP_NUM_THREADS": "2"})
