"""The disk, the annulus and the sphere."""

import numpy as np
import pytest
from measuring import as_set, boundary, measure, quadrature

from gle_fenicsx.geometry.shapes import shape_cell_count, shape_mesh
from gle_fenicsx.geometry.soundness import fault

AREAS = {("disk", 2): 4 * np.pi, ("annulus", (1, 2)): 3 * np.pi, ("sphere", 2): 16 * np.pi}
each_shape = pytest.mark.parametrize(("shape", "radius"), list(AREAS))


@each_shape
@pytest.mark.parametrize("cells", [1, 2, 3, 4, 7, 12, 13])
def test_any_count_gives_a_sound_mesh(shape, radius, cells):
    for degree in (1, 2, 8):
        mesh = shape_mesh(shape, radius, cells, degree)
        assert (mesh.degree, fault(mesh)) == (degree, None)
    assert measure(mesh) == pytest.approx(AREAS[shape, radius], rel=1e-5)
    assert len(mesh.cells) == shape_cell_count(shape, radius, cells)
    assert set().union(*map(as_set, mesh.parts.values())) == boundary(mesh)


@each_shape
@pytest.mark.parametrize("cells", [8, 12, 14, 21])
def test_cells_have_about_the_size_asked_for(shape, radius, cells):
    sizes = np.sqrt(quadrature(shape_mesh(shape, radius, cells, 2))[1].sum(axis=1)) * cells / 4
    assert 0.7 < sizes.min() < sizes.max() < 1.35


@each_shape
@pytest.mark.parametrize("cells", [4, 5, 6])
def test_doubling_the_count_is_refining(shape, radius, cells):
    doubled = shape_mesh(shape, radius, 2 * cells, 3)
    refined = shape_mesh(shape, radius, cells, 3, refine=1)
    assert np.sort(doubled.curved.ravel()) == pytest.approx(np.sort(refined.curved.ravel()))
    expected = shape_mesh(shape, radius, cells, 3).refined()
    assert (refined.cells == expected.cells).all()
    assert refined.curved == pytest.approx(expected.curved, abs=1e-2)


@each_shape
@pytest.mark.parametrize("degree", [1, 2, 3])
def test_the_area_converges(shape, radius, degree):
    meshes = (shape_mesh(shape, radius, cells, degree) for cells in (8, 16))
    coarse, fine = (abs(measure(mesh) - AREAS[shape, radius]) for mesh in meshes)
    assert np.log2(coarse / fine) > 2 * degree - 0.2


def test_parts_lie_on_their_circles():
    mesh = shape_mesh("annulus", (0.5, 3), 5, 2, refine=2)
    for name, radius in {"inner": 0.5, "outer": 3}.items():
        assert np.linalg.norm(mesh.points[mesh.parts[name]], axis=-1) == pytest.approx(radius)


def test_the_sphere_faces_outwards():
    a, b, c, _ = shape_mesh("sphere", 1, 3, 1, refine=1).nodes(slice(None)).swapaxes(0, 1)
    assert ((np.cross(b - a, c - a) * a).sum(axis=1) > 0).all()


def test_a_thin_ring_has_one_layer_and_counting_builds_nothing():
    mesh = shape_mesh("annulus", (0.999, 1), 64, 2)
    assert len(mesh.cells) == len(mesh.parts["outer"])
    assert shape_cell_count("disk", 1, 10**9) == pytest.approx(np.pi / 4 * 1e18, rel=0.2)
