"""Vortex lines, and defects on surfaces and in faint tails."""

from mpi4py import MPI

import basix.ufl
import dolfinx
import numpy as np
import pytest
from helpers import problem
from scipy.spatial import ConvexHull

import gle_fenicsx as gle

CUBE = {"box": [[-2, 2]] * 3, "cells": 16}
RING = "sqrt(x^2 + y^2) - 1.2 + I*z"


def tetrahedra():
    return {"mesh": dolfinx.mesh.create_box(MPI.COMM_SELF, [[-2] * 3, [2] * 3], [5] * 3)}


@pytest.mark.parametrize(
    ("domain", "exact", "length"),
    [
        (CUBE, RING, 2.4 * np.pi),
        (CUBE | {"cells": 3, "degree": 6}, RING, 2.4 * np.pi),
        (tetrahedra() | {"degree": 3}, RING, 2.4 * np.pi),
        (CUBE | {"boundary": "neumann"}, "x + I*y", 4),
        (CUBE | {"boundary": "periodic"}, "sin(pi*x/2) + I*sin(pi*y/2)", 16),
        (CUBE, "exp(I*x*y)*cos(pi*x/4)*cos(pi*y/4)*cos(pi*z/4)", 0),
    ],
    ids=["ring", "degree 6", "tetrahedra", "through nodes", "on seams", "zero walls"],
)
def test_vortex_length(domain, exact, length):
    state = gle.interpolate(problem(**domain, exact=exact, source=0))
    assert state.vortex_length() == pytest.approx(length, rel=0.02)


def test_a_surface_is_seen_from_outside_however_its_cells_turn():
    points = np.random.default_rng(0).normal(size=(300, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    element = basix.ufl.element("Lagrange", "triangle", 1, shape=(3,))
    cells = ConvexHull(points).simplices.astype(np.int64)
    mesh = dolfinx.mesh.create_mesh(MPI.COMM_SELF, cells, element, points)
    found = gle.interpolate(problem(mesh=mesh, exact="x + I*y", source=0)).defects()
    assert len(found) == 2
    assert found[:, 3] == pytest.approx(found[:, 2], abs=0.05)


def test_zeros_in_a_faint_tail_are_no_defects():
    exact = "(x + I*y)*(x - 8 - I*y)*exp(-0.2*(x^2 + y^2))"
    state = gle.interpolate(problem(box=[[-10, 10]] * 2, cells=41, exact=exact))
    assert state.defects() == pytest.approx(np.array([[0, 0, 1]]), abs=0.05)
