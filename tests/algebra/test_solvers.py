"""The tuned path against the plain forms, and its iteration counts."""

import numpy as np
import pytest
from helpers import DATA, final, problem

import gle_fenicsx as gle
from gle_fenicsx.algebra.transform import Transform

SQUARE = [[0, 1], [0, 1]]
SMOOTH = "exp(I*(t + x))*(1 + x)/2"
DOMAINS = {
    "1D": {"box": [[0, 2]], "cells": 17},
    "walls": {"box": SQUARE, "cells": [8, 11]},
    "no flux, periodic": {"box": SQUARE, "cells": [7, 6], "boundary": ["neumann", "periodic"]},
    "graded": {
        "box": [[0, 5], [0, 1]],
        "cells": 8,
        "boundary": ["periodic", "neumann"],
        "grading": "p*(1 + p)/2",
    },
    "3D": {
        "box": [[0, 1]] * 3,
        "cells": [3, 4, 5],
        "boundary": ["periodic", "dirichlet", "neumann"],
        "grading": ["p", "p**2", "p"],
    },
    "triangles": {"mesh": DATA / "ring.msh"},
    "degree 5": {"box": SQUARE, "cells": [2, 3], "degree": 5, "boundary": ["neumann", "periodic"]},
    "degree 3, 3D": {"box": [[0, 1]] * 3, "cells": [2, 1, 2], "degree": 3, "grading": "p**2"},
    "curved triangles": {"mesh": DATA / "meshes/sector_tri_2.msh", "degree": 3},
}


def rough(domain, **keys):
    """Every term at once, and strongly nonlinear."""
    walls = {"boundary_value": "1 + I*t"} if "boundary" not in domain else {}
    return problem(
        (0.05, 0.1, 1, 1.5, "1 + x"),
        f="s + 0.2*I*s**2",
        source="sin(x + t)",
        initial="1" if walls else "0",
        noise=0.1,
        step=0.05,
        end=0.15,
        **domain | walls | keys,
    )


@pytest.mark.filterwarnings("ignore:The solution rings")
@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("name", DOMAINS)
def test_every_method_equals_the_direct_solve(name, order):
    direct, *others = (
        final(rough(DOMAINS[name], method=method, order=order)).values
        for method in ("direct", "auto", "factor", "multigrid")
    )
    for values in others:
        assert values == pytest.approx(direct, abs=1e-8)


@pytest.mark.parametrize("degree", [1, 2, 5, 8])
@pytest.mark.parametrize("ends", ["dd", "dn", "nd", "nn", "pp", "rd"])
def test_long_axes_are_inverted_exactly(ends, degree):
    """One solve a stage means that its true residual has passed."""
    kinds = {"d": {"kind": "dirichlet"}, "n": {"kind": "neumann"}}
    kinds["r"] = {"kind": "robin", "alpha": "1 + I"}
    parts = {side: kinds[end] for side, end in zip(("xmin", "xmax"), ends) if end != "p"}
    flow = {"velocity": [1 + 0.1j, 0]} if ends == "pp" else {}
    box = {
        "box": [[0, 9], [0, 1]],
        "cells": [104 // degree, 2],
        "boundary": ["periodic", "neumann"],
    }
    box["boundary"][0] = "neumann" if parts else "periodic"
    case = problem(**box, **flow, parts=parts, degree=degree, noise=0.1, step=0.1, end=0.2, order=4)
    stages = 6 if "r" in ends else 5
    assert [state.iterations for state in gle.solve(case)] == [0, stages, stages]


@pytest.mark.parametrize("keys", [{"gamma": "-I*(x^2 + y^2)"}, {"velocity": [1, "y"]}], ids=str)
@pytest.mark.parametrize("boundary", ["dirichlet", "periodic"])
def test_terms_that_separate_are_inverted_exactly(keys, boundary):
    box = {"box": [[-3, 3]] * 2, "cells": [33, 4], "degree": 3, "boundary": boundary}
    case = problem(**box, **keys, noise=0.1, step=0.1, end=0.1, order=4)
    assert final(case).iterations == 5


def test_a_deep_trap_that_does_not_separate_gets_factors():
    box = {"box": [[-3, 3]] * 2, "cells": 8, "degree": 4, "gamma": "-3e3*I*(x^2 + y^2 > 4)"}
    assert final(problem(**box, noise=0.1, step=0.1, end=1, order=4)).iterations == 5


@pytest.mark.parametrize("unit", [1e-4, 1e4])
@pytest.mark.parametrize(
    "options",
    [
        {"ksp_type": "gmres"},
        {"ksp_type": "bcgs", "pc_type": "jacobi"},
        {"ksp_type": "preonly"},
        {"ksp_type": "richardson", "ksp_convergence_test": "skip", "ksp_max_it": 3},
    ],
    ids=str,
)
def test_a_solve_is_accepted_on_its_true_residual_in_any_units(options, unit):
    keys = {
        "domain.box": [[-10 * unit, 10 * unit]] * 2,
        "equation.nu": unit**2,
        "solution.initial": f"(x + I*y) / sqrt(9*{unit}^2 + x^2 + y^2)",
    }
    direct, found = (
        final(gle.read_case(DATA / "faults/small.toml", keys | {f"solver.{k}": v for k, v in o}))
        for o in ([("method", "direct")], options.items())
    )
    assert found.values == pytest.approx(direct.values, abs=1e-9)


def test_a_single_multigrid_cycle_is_refused():
    with pytest.raises(gle.InputError, match="preonly"):
        gle.solve(rough(DOMAINS["walls"], method="multigrid", options={"ksp_type": "preonly"}))


@pytest.mark.filterwarnings("ignore:The solution rings")
@pytest.mark.parametrize("name", [name for name in DOMAINS if "box" in DOMAINS[name]])
def test_transforms_invert_a_constant_operator_exactly(name):
    states = gle.solve(problem(**DOMAINS[name], f=1, noise=1, step=0.1, end=0.3))
    assert [state.iterations for state in states] == [0, 2, 1, 1]


def iterations(**keys):
    """The most in a step, after the first."""
    case = problem(**{"exact": SMOOTH, "end": 3 * keys["step"]} | keys)
    return max(state.iterations for state in gle.solve(case) if state.steps > 1)


FAMILIES = {
    "square": ({"box": SQUARE}, (64, 128)),
    "graded": ({"box": SQUARE, "grading": "p**2"}, (64, 128)),
    "stretched": ({"box": [[0, 1], [0, 0.01]]}, (64, 128)),
    "degree 6": ({"box": SQUARE, "degree": 6}, (8, 16)),
    "3D": ({"box": [[0, 1]] * 3}, (8, 16)),
    "Schrödinger": ({"box": SQUARE, "coefficients": (0, 1, 0, -1, 0)}, (64, 128)),
}


@pytest.mark.filterwarnings("ignore:The solution rings")
@pytest.mark.parametrize("step", [lambda h: h * h, lambda h: min(20 * h, 0.32)], ids=["h²", "20h"])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("method", "most"), [("auto", 8), ("multigrid", 45)])
def test_iterations_stay_bounded_on_boxes(method, most, family, step):
    keys, sizes = FAMILIES[family]
    counts = [iterations(**keys, method=method, cells=n, step=step(1 / n)) for n in sizes]
    assert max(counts) <= most
    assert counts[-1] <= 1.3 * counts[-2] + 2


@pytest.mark.filterwarnings("ignore:The solution rings")
@pytest.mark.parametrize("step", [lambda h: h * h, lambda h: min(20 * h, 0.32)], ids=["h²", "20h"])
@pytest.mark.parametrize(("method", "most"), [("auto", 8), ("multigrid", 45)])
def test_iterations_stay_bounded_on_mesh_files(method, most, step):
    ring = {"mesh": DATA / "ring.msh", "method": method}
    counts = [iterations(**ring, refine=level, step=step(0.2 / 2**level)) for level in (2, 3)]
    assert max(counts) <= most
    assert counts[-1] <= 1.3 * counts[-2] + 2


def test_the_tolerance_does_not_show_in_the_postprocessed_error():
    settings = {"domain.cells": 256, "time.step": 1 / 256, "time.end": 0.1}
    default, tight = (
        final(gle.example("plane_wave", settings | extra)).errors()["postprocessed_h1"]
        for extra in ({}, {"solver.ksp_rtol": 1e-14})
    )
    assert default == pytest.approx(tight, rel=1e-5)


def test_a_fast_solver_that_fails_falls_back_and_says_so(monkeypatch):
    case = gle.example(
        "plane_wave", {"domain.cells": 60, "time.end": 0.1, "solver.method": "transform"}
    )
    expected = final(case).values
    monkeypatch.setattr(Transform, "apply", lambda self, pc, x, y: y.set(np.nan))
    with pytest.warns(gle.GleWarning, match="transform solver did not converge.*Falling back"):
        assert final(case).values == pytest.approx(expected, abs=1e-10)


def test_a_solve_that_does_not_converge_is_an_error():
    case = gle.example("plane_wave", {"solver.pc_type": "jacobi", "solver.ksp_max_it": 2})
    with pytest.raises(gle.ComputationError, match=r"did not converge.*DIVERGED_\w+ after 2"):
        final(case)


def test_a_users_preconditioner_is_used():
    settings = {"domain.cells": 12, "time.end": 0.1}
    own = final(gle.example("plane_wave", settings | {"solver.pc_type": "ilu"}))
    assert own.iterations > 5
    assert own.values == pytest.approx(final(gle.example("plane_wave", settings)).values, abs=1e-9)
