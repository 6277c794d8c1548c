"""Stored samples of each format. Never regenerate them: they stand for what users have on disk."""

import shutil

from mpi4py import MPI

import basix.ufl
import dolfinx
import numpy as np
import pytest
from helpers import DATA, assert_same_run, final, problem, succeeded

import gle_fenicsx as gle


def own_mesh_case(**keys):
    """Its input order is not the order by place."""
    points = np.array([[1, 1], [0, 0], [0.4, 0.6], [1, 0], [0, 1]])
    cells = np.array([[1, 3, 2], [3, 0, 2], [0, 4, 2], [4, 1, 2]])
    element = basix.ufl.element("Lagrange", "triangle", 1, shape=(2,))
    mesh = dolfinx.mesh.create_mesh(MPI.COMM_SELF, cells, element, points)
    return problem(mesh=mesh, boundary="neumann", step=0.01, **{"initial": "x + 2*I*y"} | keys)


def test_a_run_of_format_1_on_a_users_mesh_opens_and_resumes():
    shutil.copytree(DATA / "format_1_own_mesh", "old")
    stored = gle.load("old")
    assert stored.frame(0) == pytest.approx(stored.points @ [1, 2j])
    assert stored.frame(-1) == pytest.approx(final(own_mesh_case(end=0.03)).gather())
    for end in (0.04, 0.05):
        gle.run(own_mesh_case(end=end), "old", resume=True, quiet=True)
    assert gle.load("old").frame(-1) == pytest.approx(final(own_mesh_case(end=0.05)).gather())


@pytest.mark.parametrize(
    "keys", [{"source": "0.1*u"}, {"velocity": [1, 0]}, {"f": "s*(1 + t)"}], ids=str
)
def test_format_1_refuses_terms_that_it_never_had(keys):
    shutil.copytree(DATA / "format_1_own_mesh", "old")
    with pytest.raises(gle.InputError, match=f"Cannot resume: equation.{next(iter(keys))}"):
        gle.run(own_mesh_case(end=0.05, **keys), "old", resume=True)


def test_a_run_of_format_2_opens_and_resumes(cli):
    shutil.copytree(DATA / "format_2", "old")
    later = ("run", "old/resolved.toml", "--set=time.end=0.4", "--set=output.every=0.2")
    succeeded(cli(*later, "--out", "old", "--resume"))
    succeeded(cli(*later, "--out", "new"))
    assert_same_run("old", "new")


def test_a_steady_state_of_format_2_opens():
    stored = gle.load(DATA / "format_2_steady")
    found = gle.steady(gle.read_case(DATA / "format_2_steady/resolved.toml"), eigenvalues=2)
    assert stored.summary["frequency"] == pytest.approx(found.frequency)
    assert stored.frame(0) == pytest.approx(found.state.gather(), abs=1e-7)
    assert abs(stored.modes[1]) == pytest.approx(abs(found.modes[1].gather()), abs=1e-6)
