"""Pieces that touch or overlap without sharing nodes."""

import tracemalloc

import numpy as np
import pytest
from measuring import CELLS, reference_mesh
from samples import DISK, HOLE, MESHES, RING

from gle_fenicsx.geometry.cells import CellList
from gle_fenicsx.geometry.mesh_file import read_mesh
from gle_fenicsx.geometry.pieces import unfused_pieces


def both(a, b, scale=1.0, shift=0.0):
    """The two meshes as one, with the second scaled and then shifted."""
    points = np.concatenate([a.points, scale * b.points + shift])
    curved = None if a.curved is None else np.concatenate([a.curved, scale * b.curved + shift])
    return CellList(a.cell, points, np.concatenate([a.cells, b.cells + len(a.points)]), curved)


@pytest.mark.parametrize(
    ("name", "piece"),
    [("unfused", "(1, 0) and (2, 1)"), ("overlapping", "(0.25, 0.25) and (0.75, 0.75)")],
)
def test_the_warning_names_the_pieces_and_the_remedy(name, piece):
    warning = unfused_pieces(read_mesh(MESHES / f"{name}.msh"))
    assert f"the piece between (0, 0) and (1, 1) meets the piece between {piece}" in warning
    assert "BooleanFragments" in warning


@pytest.mark.parametrize("unit", [1e-9, 1, 1e6])
@pytest.mark.parametrize("cell", CELLS)
def test_touching_pieces_are_found_and_islands_are_not_in_any_units(cell, unit):
    def with_gap(gap):
        a, b = reference_mesh(cell, 1), reference_mesh(cell, 2)
        shift = np.full(a.points.shape[1], 0.07)  # so that no nodes coincide
        shift[0] = -gap
        mesh = both(a, b, np.array([-0.3, 0.3, 0.3])[: len(shift)], shift)
        return CellList(cell, unit * mesh.points, mesh.cells)

    assert "meets the piece" in unfused_pieces(with_gap(0))
    assert "meets the piece" in unfused_pieces(with_gap(-0.1))
    assert unfused_pieces(with_gap(1e-4)) is None


def test_a_hanging_node_within_one_piece():
    points = np.array([(0, 0), (2, 0), (0, 2), (2, 2), (1, 1), (3, -1)], float)
    cells = np.array([(0, 1, 2), (1, 3, 4), (4, 3, 2), (0, 5, 1), (1, 5, 3)])
    assert "meets itself" in unfused_pieces(CellList("triangle", points, cells))


def test_pieces_that_share_a_corner_are_fused():
    points = np.array([(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)], float)
    assert unfused_pieces(CellList("triangle", points, np.array([(0, 1, 2), (0, 3, 4)]))) is None


@pytest.mark.parametrize("path", [RING, DISK, HOLE], ids=lambda path: path.name)
def test_a_sound_mesh_gets_no_warning(path):
    assert unfused_pieces(read_mesh(path)) is None


def test_an_island_in_a_curved_hole_and_a_plug_that_fills_it():
    plate = read_mesh(HOLE)
    assert unfused_pieces(both(plate, plate, 0.245)) is None
    assert "meets the piece" in unfused_pieces(both(plate, plate, 0.25))


def test_surfaces_above_each_other_are_islands():
    flat = reference_mesh("triangle", 2)
    sheet = CellList("triangle", flat.points @ [[1, 0, 1], [0, 1, 1]], flat.cells)
    assert unfused_pieces(both(sheet, sheet, shift=[0, 0, 0.01])) is None
    assert "meets the piece" in unfused_pieces(both(sheet, sheet, shift=[0.1, 0, 0.1]))


def test_stretched_cells_take_no_more_memory_than_round_ones():
    def peak(stretch):
        turn = np.linalg.qr(np.random.default_rng(0).random((3, 3)))[0]
        mesh = CellList(cube.cell, cube.points * [stretch, 1, 1] @ turn, cube.cells)
        tracemalloc.start()
        try:
            assert unfused_pieces(mesh) is None
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    cube = reference_mesh("hexahedron", 4)
    assert peak(1000) < 3 * peak(1)
