from mpi4py import MPI

import numpy as np
import pytest
import ufl
from dolfinx import fem, mesh

from gle_fenicsx import forms

DIFFUSION, REACTION, GAMMA, SOURCE, TAU = 2 + 3j, 5 - 7j, 11.0, 0.3 - 0.4j, 0.25


def test_the_step_is_the_papers_residual():
    """On linear functions of x, against integrals of the complex formula."""
    square = mesh.create_unit_square(MPI.COMM_SELF, 2, 2, mesh.CellType.quadrilateral)
    space = fem.functionspace(square, ("Lagrange", 1, (2,)))

    def pair(z):
        return fem.Constant(square, (z.real, z.imag))

    def line(value, slope):
        function = fem.Function(space)
        function.x.array.view(complex)[:] = value + slope * space.tabulate_dof_coordinates()[:, 0]
        return function

    step = forms.Step(
        space=space,
        tau=TAU,
        diffusion=pair(DIFFUSION),
        reaction=pair(REACTION),
        gamma=GAMMA,
        f=lambda s: (s, s**2),
        source=pair(SOURCE),
    )
    left, right = ufl.system(step(line(0, 1j), line(1 + 1j, 0)))
    residual = fem.assemble_vector(fem.form(ufl.action(left, line(0, 2)) - right))
    tested_with_x = residual.array.view(complex) @ space.tabulate_dof_coordinates()[:, 0]

    mean, change, f = (2 + 1j) / 2, (2 - 1j) / TAU, 2 + 4j
    expected = (change + (REACTION * f - GAMMA) * mean) / 3 + DIFFUSION * mean - SOURCE / 2
    assert tested_with_x == pytest.approx(expected, rel=1e-13)


def test_the_three_problems_differ_only_in_their_frozen_state():
    def step(old, frozen):
        return np.array([old, frozen])

    assert forms.predictor(step, 4.0).tolist() == [4, 4]
    assert forms.corrector(step, 4.0, 6.0).tolist() == [4, 5]
    assert forms.crank_nicolson(step, 4.0, 2.0).tolist() == [4, 1.5 * 4 - 0.5 * 2]
    assert forms.crank_nicolson(step, 4.0, 2.0, ratio=3).tolist() == [4, 7]
