"""Mesh files, and users' own DOLFINx meshes."""

from pathlib import Path

from mpi4py import MPI

import dolfinx
import meshio
import numpy as np
import pytest
from helpers import DATA, final, problem
from known import PLANE_WAVE, known

import gle_fenicsx as gle

RING, DISK = DATA / "ring.msh", gle.example("disk").domain.mesh
WAVE = {"exact": PLANE_WAVE, "source": 0, "step": 0.05, "end": 0.2}


def rectangle(kind="quadrilateral", comm=MPI.COMM_SELF):
    return dolfinx.mesh.create_rectangle(
        comm, [[-6, -6], [6, 6]], [16, 16], dolfinx.mesh.CellType[kind]
    )


@pytest.mark.parametrize("path", [RING, DISK], ids=["triangles", "quadrilaterals"])
def test_refined_mesh_files_converge(path):
    row = gle.converge(problem(mesh=path, **WAVE), quiet=True).rows[-1]
    assert (row["l2_order"], row["h1_order"]) == pytest.approx((2, 1), abs=0.1)
    assert row["postprocessed_h1_order"] > 1.5
    assert row["estimated_h1"] == pytest.approx(row["h1"], rel=0.05)


def test_the_ring_has_its_area():
    ring = problem(mesh=RING, refine=1, boundary="neumann", initial=1, step=1, end=1)
    assert next(gle.solve(ring)).mass == pytest.approx(np.pi * (1 - 0.4**2), rel=0.01)


def test_a_users_mesh_and_its_xdmf_file_equal_the_box():
    expected, mesh = final(known("plane wave", end=0.2)).errors(), rectangle()
    with dolfinx.io.XDMFFile(mesh.comm, "mesh.xdmf", "w") as file:
        file.write_mesh(mesh)
    del expected["postprocessed_h1"]
    for given in (mesh, "mesh.xdmf"):
        assert final(problem(mesh=given, **WAVE)).errors() == pytest.approx(expected, rel=1e-8)


def test_a_users_mesh_refined_has_patches():
    expected = final(known("plane wave", end=0.2, cells=32)).errors()
    errors = final(problem(mesh=rectangle(), refine=1, **WAVE)).errors()
    assert errors == pytest.approx(expected, rel=1e-8)


def test_a_users_tetrahedra():
    cubes = (dolfinx.mesh.create_unit_cube(MPI.COMM_SELF, n, n, n) for n in (4, 8))
    coarse, fine = (final(problem(mesh=cube, **WAVE)).errors()["h1"] for cube in cubes)
    assert coarse / fine == pytest.approx(2, abs=0.1)


def test_a_gmsh_file_as_people_save_it():
    expected, ring = final(problem(mesh=RING, **WAVE)).errors(), meshio.read(RING)
    Path("windows.msh").write_bytes(b"\xef\xbb\xbf" + RING.read_bytes().replace(b"\n", b"\r\n"))
    triangles = ring.cells_dict["triangle"][:, ::-1]
    unused = np.vstack([ring.points, [[5, 5, 0]]])
    meshio.write("old.msh", meshio.Mesh(unused, [("triangle", triangles)]), "gmsh22", binary=True)
    for name in ("windows.msh", "old.msh"):
        assert final(problem(mesh=name, **WAVE)).errors() == pytest.approx(expected, rel=1e-3)


CORNERS = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [2, 0, 1]], float)


def test_an_unusable_mesh_is_refused():
    meshio.write("bad.msh", meshio.Mesh(CORNERS, [("quad", [[0, 1, 3, 2]])]), "gmsh22")
    with pytest.raises(gle.InputError, match=r"domain\.mesh.*twisted"):
        gle.solve(problem(mesh="bad.msh", **WAVE))


@pytest.mark.parametrize("name", ["cut.msh", "text.xdmf", "missing.msh", "mesh.stl"])
def test_a_missing_or_corrupt_mesh_is_refused(name):
    Path("cut.msh").write_bytes(RING.read_bytes()[:-200])
    Path("text.xdmf").write_text("no mesh")
    Path("mesh.stl").touch()
    with pytest.raises(gle.InputError, match=f"domain.mesh.*{name}"):
        gle.solve(problem(mesh=name, **WAVE))


def test_a_refinement_that_cannot_fit_is_refused():
    with pytest.raises(gle.InputError, match=r"domain\.refine = 30"):
        gle.solve(problem(mesh=RING, refine=30, **WAVE))
