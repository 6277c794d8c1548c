"""Uniform refinement of whole meshes."""

from dataclasses import replace

import numpy as np
import pytest
from measuring import CELLS, as_set, boundary, measure, quadrature, reference_mesh

from gle_fenicsx.geometry.cells import from_used_points
from gle_fenicsx.geometry.numbering import number_rows
from gle_fenicsx.geometry.reference import lagrange, nodes_within


@pytest.mark.parametrize(("cell", "volume"), list(zip(CELLS, [1, 1 / 2, 1, 1 / 6, 1])))
def test_children_fill_their_parent_and_parts_follow(cell, volume):
    coarse = reference_mesh(cell, 1)
    wall = np.array(sorted(boundary(coarse)))[:, ::-1]
    fine = replace(coarse, parts={"1": wall, "wall": wall}).refined()
    volumes = quadrature(fine)[1].sum(axis=1)
    assert volumes == pytest.approx(volume / 4 ** coarse.points.shape[1])
    assert (fine.points[: len(coarse.points)] == coarse.points).all()
    centres = fine.nodes(slice(None)).reshape(len(coarse.cells), -1, fine.points.shape[1])
    assert centres.mean(axis=1) == pytest.approx(coarse.nodes(slice(None)).mean(axis=1))
    assert as_set(fine.parts["wall"]) == boundary(fine)
    assert fine.parts["wall"] is fine.parts["1"]


def test_tetrahedra_take_three_shapes_at_most():
    corners = np.random.default_rng(0).random((4, 3))
    mesh = replace(reference_mesh("tetrahedron"), points=corners).refined().refined().refined()
    nodes = mesh.nodes(slice(None))
    lengths = np.linalg.norm(nodes[:, :, None] - nodes[:, None], axis=-1).reshape(-1, 16)
    assert len(np.unique(np.sort(lengths).round(9), axis=0)) == 3


@pytest.mark.parametrize("cell", CELLS)
def test_curved_cells_stay_on_their_map(cell):
    def lifted(x):
        return np.concatenate([x[..., :2], x[..., -1:] + x[..., :1] ** 3], axis=-1)

    straight = reference_mesh(cell)
    curved = lifted(lagrange(cell, 3).points)[None]
    coarse = replace(straight, points=lifted(straight.points), curved=curved)
    fine, straight = coarse.refined().refined(), straight.refined().refined()
    assert fine.degree == 3
    assert fine.points == pytest.approx(lifted(straight.points))
    assert fine.curved == pytest.approx(lifted(nodes_within(cell, 3, straight.nodes(slice(None)))))
    assert measure(fine) == pytest.approx(measure(coarse), rel=1e-3)


def test_the_numbering_that_checkpoints_rely_on():
    points = np.array([[9, 9], [0, 0], [2, 0], [0, 2], [2, 2]], float)
    cells = np.array([[2, 4, 3], [1, 2, 3], [3, 2, 4]])
    fine = from_used_points("triangle", points, cells).refined()
    assert fine.points[4:] == pytest.approx(np.array([[1, 0], [0, 1], [1, 1], [2, 1], [1, 2]]))
    assert fine.cells[:4].tolist() == [[1, 7, 6], [7, 3, 8], [6, 8, 2], [8, 6, 7]]


def test_rows_too_large_for_one_key_keep_their_order():
    rows = np.random.default_rng(0).integers(4, size=(200, 8)) * 10**9
    expected = np.unique(np.sort(rows)[:, ::-1], axis=0, return_inverse=True)[1]
    assert (number_rows(rows) == expected.ravel()).all()
