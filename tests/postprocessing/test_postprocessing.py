"""I_2h², norms, the Ritz projection, probes and defects, on fields that are known."""

import numpy as np
import pytest
import ufl
from dolfinx import fem
from helpers import DATA, problem

import gle_fenicsx as gle

QUADRATICS = {
    1: lambda x, y, z: 1 + 2j * x - 3 * x**2,
    2: lambda x, y, z: 1 + 2j * x * y - (3 + 1j) * x**2 * y**2 + y**2,
    3: lambda x, y, z: 2 + 1j * (x * y * z) ** 2 + x * z**2 - y,
}
SQUARE = {"box": [[-1, 1], [-1, 1]], "cells": 8}
ONE_STEP = {"step": 1e-3, "end": 1e-3}


def sampled(field, **domain):
    """The state that has a formula's values at the nodes."""
    return next(gle.solve(problem(**{"boundary": "neumann"} | domain, initial=field, **ONE_STEP)))


def interpolant(exact, **domain):
    return gle.interpolate(problem(**domain, exact=exact, source=0, **ONE_STEP))


def gap_on_patches(state, field):
    """The largest gap between I_2h² and a function, at points inside each patch."""
    smooth = state.postprocessed()
    mesh = smooth.function_space.mesh
    inside = np.array([[0.2, 0.3, 0.4], [0.6, 0.1, 0.9]])[:, : mesh.topology.dim].copy()
    cells = np.arange(mesh.topology.index_map(mesh.topology.dim).size_local)
    u, x = (
        fem.Expression(e, inside).eval(mesh, cells) for e in (smooth, ufl.SpatialCoordinate(mesh))
    )
    x = np.pad(x, ((0, 0), (0, 0), (0, 3 - x.shape[-1])))
    return max(mesh.comm.allgather(abs(u @ [1, 1j] - field(*x.transpose(2, 0, 1))).max(initial=0)))


@pytest.mark.parametrize("grading", ["p", "p**2"])
@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_postprocessing_reproduces_quadratics(dimension, grading):
    field = QUADRATICS[dimension]
    box = {"box": [[-1, 2]] * dimension, "cells": [6, 4, 2][:dimension], "grading": grading}
    state = interpolant(lambda x, t: field(*x), **box)
    space = state.postprocessed().function_space
    assert space.ufl_element().degree == 2
    assert space.mesh.topology.index_map(dimension).size_global == [3, 6, 6][dimension - 1]
    assert gap_on_patches(state, field) < 1e-12


def test_postprocessing_reproduces_quadratics_on_refined_triangles():
    errors = interpolant("1 + x*y - I*x**2", mesh=DATA / "ring.msh", refine=1).errors()
    assert errors["postprocessed_h1"] < 1e-13 < 0.01 < errors["h1"]


def test_an_odd_cell_count_is_explained():
    with pytest.raises(gle.InputError, match="even number of cells"):
        sampled("x", box=[[0, 1], [0, 1]], cells=[4, 5]).postprocessed()


def test_errors_and_estimate_of_a_parabola():
    """On each cell the error is a parabola, whose norms are known."""
    state, h = interpolant("I*x**2", box=[[0, 1], [0, 1]], cells=4), 1 / 4
    l2, h1 = (h**4 / 30) ** 0.5, (h**4 / 30 + h**2 / 3) ** 0.5
    expected = {"l2": l2, "h1": h1, "superclose_h1": 0, "postprocessed_h1": 0}
    assert state.errors() == pytest.approx(expected, abs=1e-13)
    assert state.estimated_h1() == pytest.approx(h1)


def test_the_estimate_by_cell_shows_where_the_mesh_is_too_coarse():
    state = interpolant("tanh(20*(x - 0.7))", box=[[0, 1], [0, 1]], cells=[40, 4])
    by_cell = state.estimated_h1_by_cell()
    centres = by_cell.function_space.tabulate_dof_coordinates()
    assert centres[by_cell.x.array.argmax(), 0] == pytest.approx(0.7, abs=0.06)
    assert np.linalg.norm(by_cell.x.array) == pytest.approx(state.estimated_h1())


def test_norms_of_an_eigenfunction():
    state = interpolant("2*sin(pi*x)*sin(pi*y)", box=[[0, 1], [0, 1]], cells=64)
    squares = np.cumsum([1, 2 * np.pi**2, 4 * np.pi**4])
    assert [state.norm(kind) ** 2 for kind in ("l2", "h1", "h2")] == pytest.approx(squares, 1e-3)


@pytest.mark.parametrize("boundary", ["dirichlet", "neumann"])
def test_the_ritz_projection_is_orthogonal(boundary):
    case = problem(**SQUARE, boundary=boundary, grading="p**2", exact="x**3*y**2 + I*y", **ONE_STEP)
    projection = gle.ritz_projection(case).function()
    space = projection.function_space
    x, v = ufl.SpatialCoordinate(space.mesh), ufl.TestFunction(space)
    error = projection - ufl.as_vector([x[0] ** 3 * x[1] ** 2, x[1]])
    loads = fem.assemble_vector(fem.form(ufl.inner(ufl.grad(error), ufl.grad(v)) * ufl.dx))
    free = (abs(space.tabulate_dof_coordinates()).max(axis=1) < 0.999) | (boundary == "neumann")
    assert abs(loads.array.view(complex)[free]).max() < 1e-10
    assert (gle.ritz_projection(case) - gle.interpolate(case)).norm() > 1e-3
    if boundary == "neumann":
        assert fem.assemble_scalar(fem.form(error[0] * ufl.dx)) == pytest.approx(0, abs=1e-12)


def test_probes_inside_on_edges_and_at_corners():
    points = np.array([[0.13, -0.77], [0, 0], [1, 0.3], [-1, -1], [1, 1]])
    found = sampled("x*y + I*x", **SQUARE, grading="p**2").probe(points)
    assert found == pytest.approx(points.prod(axis=1) + 1j * points[:, 0], abs=1e-12)


def test_probes_on_a_curved_rim_but_not_in_a_hole():
    state = sampled("x + I*y", mesh=DATA / "ring.msh")
    assert state.probe([[0.6, 0.8]]) == pytest.approx(0.6 + 0.8j, abs=0.01)
    with pytest.raises(gle.InputError, match="outside the domain"):
        state.probe([[0, 0]])


@pytest.mark.parametrize("where", [(0.1, 0.3), (0, 0), (0.25, 0.1), (0.1, 0.5), (0.125, 0.125)])
@pytest.mark.parametrize("charge", [1, -1])
def test_a_zero_counts_once_in_a_cell_on_an_edge_or_on_a_node(where, charge):
    found = sampled(f"x - {where[0]} + {charge}*I*(y - {where[1]})", **SQUARE).defects()
    assert found == pytest.approx(np.array([[*where, charge]]), abs=1e-7)


def test_zeros_on_periodic_seams_and_corners_count_once():
    found = sampled("sin(pi*x) + I*sin(pi*y)", **SQUARE, boundary="periodic").defects()
    assert sorted(found[:, 2]) == [-1, -1, 1, 1]


def test_a_dirichlet_wall_is_no_defect():
    wall = "(1 - x**2)*(1 - y**2)*exp(3*I*x)"
    assert len(sampled(wall, **SQUARE, boundary="dirichlet").defects()) == 0
    assert len(sampled(f"(x + I*y)*{wall}", **SQUARE, boundary="dirichlet").defects()) == 1


def test_defects_on_triangles():
    found = sampled("(x - 0.7 + I*y)*(x + 0.7 - I*y)", mesh=DATA / "ring.msh", refine=2).defects()
    assert found == pytest.approx(np.array([[-0.7, 0, -1], [0.7, 0, 1]]), abs=2e-3)
