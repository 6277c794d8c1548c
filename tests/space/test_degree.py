"""Lagrange elements of every degree, on every kind of cell."""

from mpi4py import MPI

import dolfinx
import numpy as np
import pytest
import ufl
from dolfinx import fem
from helpers import DATA, final, orders, problem

import gle_fenicsx as gle
from gle_fenicsx import forms

SELF = MPI.COMM_SELF
WAVE = "exp(I*(x + 0.7*Y + 0.4*Z))"


def domain(kind, n):
    """With n cells an axis, and about a wavelength long."""
    corners = {d: [np.zeros(d), np.full(d, 2 * np.pi)] for d in (2, 3)}
    if kind == "triangles":
        return {"mesh": dolfinx.mesh.create_rectangle(SELF, corners[2], [n] * 2)}, 2
    if kind == "tetrahedra":
        return {"mesh": dolfinx.mesh.create_box(SELF, corners[3], [n] * 3)}, 3
    dimension = {"intervals": 1, "hexahedra": 3}.get(kind, 2)
    extra = {
        "graded": {"grading": "p*(4 + p)/5"},
        "periodic": {"boundary": ["periodic", "dirichlet"]},
    }
    return {"box": [[0, "2*pi"]] * dimension, "cells": n} | extra.get(kind, {}), dimension


def standing(kind, n, degree):
    """The wave stands still, so that the error is all in space."""
    keys, dimension = domain(kind, n)
    exact = WAVE.replace("Y", "y" if dimension > 1 else "0").replace("Z", "0z"[dimension > 2])
    return final(problem(**keys, exact=exact, degree=degree, step=0.15, end=0.6, order=4))


@pytest.mark.parametrize(
    ("kind", "degree"),
    [
        *((kind, p) for kind in ("intervals", "quadrilaterals") for p in range(2, 9)),
        *(("triangles", p) for p in (2, 3, 5, 8)),
        *(("hexahedra", p) for p in (2, 5)),
        *(("tetrahedra", p) for p in (2, 4)),
        *((kind, p) for kind in ("graded", "periodic") for p in (2, 7)),
    ],
)
def test_the_orders_and_the_estimate(kind, degree):
    n = 3 if "hedra" in kind else 6 if degree < 4 else 4
    states = [standing(kind, cells, degree) for cells in (n, 5 * n // 3)]
    errors, ratio = [state.errors() for state in states], np.log2((5 * n // 3) / n)
    for name, expected in (("l2", degree + 1), ("h1", degree)):
        found = orders([error[name] for error in errors])[0] / ratio
        assert expected - 0.4 < found < expected + 0.7
    assert 1 / 5 < states[1].estimated_h1() / errors[1]["h1"] < 5


def test_degree_8_in_3d():
    assert standing("hexahedra", 2, 8).errors()["l2"] < 2e-5


@pytest.mark.parametrize(("kind", "degree"), [("quadrilaterals", 4), ("triangles", 3)])
def test_a_step_solves_the_papers_form(kind, degree):
    """DOLFINx assembles `forms.Step` itself, with f in UFL."""
    keys = domain(kind, 2)[0] | {"boundary": "neumann", "degree": degree}
    _, *levels = gle.solve(problem(**keys, initial="cos(x) + I*y/6", step=0.1, end=0.3))
    older, old, new = (level.function() for level in levels)
    space = new.function_space
    numbers = [(1, 0.5), (1, 1.5), (0, 0)]
    diffusion, reaction, source = (fem.Constant(space.mesh, np.array(z, float)) for z in numbers)
    step = forms.Step(
        space=space,
        tau=0.1,
        diffusion=diffusion,
        reaction=reaction,
        gamma=1.0,
        f=lambda s: (s, 0),
        source=source,
    )
    left, right = ufl.system(forms.crank_nicolson(step, old, older))
    residual = fem.assemble_vector(fem.form(ufl.action(left, new) - right)).array
    assert abs(residual).max() < 1e-9


@pytest.mark.parametrize("degree", [2, 5])
def test_polynomials_are_exact_everywhere(degree):
    u = f"(x + 2*I*y - 0.3)**{degree} + x"
    keys = {"mesh": DATA / "ring.msh", "degree": degree, "exact": u, "step": 1, "end": 1}
    for state in (gle.interpolate(problem(**keys)), gle.ritz_projection(problem(**keys))):
        points = state.points[::7] * 0.7 + 0.3 * state.points[::7].round(1)
        points = points[
            abs(np.linalg.norm(points, axis=1) - np.linalg.norm(state.points, axis=1).mean()) < 0.1
        ]
        expected = ((points @ [1, 2j]) - 0.3) ** degree + points[:, 0]
        assert len(points) > 3
        assert state.probe(points) == pytest.approx(expected, abs=1e-7)
        assert state.errors()["h1"] < 1e-7


def test_defects_inside_one_cell():
    u = "(x - 0.2 + I*(y - 0.3))*(x - 0.7 - I*(y - 0.6))"
    state = gle.interpolate(problem(box=[[0, 1]] * 2, cells=1, degree=8, exact=u))
    assert state.defects() == pytest.approx(np.array([[0.2, 0.3, 1], [0.7, 0.6, -1]]), abs=0.02)


def test_postprocessing_belongs_to_degree_1():
    with pytest.raises(gle.InputError, match="belongs to degree 1"):
        standing("quadrilaterals", 2, 2).postprocessed()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"degree": 0}, "degree.*1 to 8"),
        ({"degree": 9}, "degree.*1 to 8"),
        ({"degree": 8, "cells": 100}, "degree = 8.*memory"),
    ],
)
def test_a_degree_out_of_reach_is_refused(keys, words):
    with pytest.raises(gle.InputError, match=words):
        gle.solve(problem(**{"box": [[0, 1]] * 3, "cells": 2} | keys, initial=0, step=1, end=1))
