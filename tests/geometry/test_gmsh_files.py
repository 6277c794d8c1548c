"""Gmsh's formats, elements and physical groups."""

import struct
from pathlib import Path

import meshio
import numpy as np
import pytest
from measuring import as_set, boundary, measure
from samples import DISK, HOLE, MESHES, RING, ROOT, gmsh_text, is_same, read_content

from gle_fenicsx import InputError
from gle_fenicsx.geometry.mesh_file import read_mesh
from gle_fenicsx.geometry.pieces import unfused_pieces

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
HALVES = [(2, 1, 1, 2, 3), (2, 1, 1, 3, 4)]
BLOCKS = sorted(set(MESHES.glob("block_*")) - {MESHES / "block_hexprism_2.msh"})

# A parabola through the ends and the middle of an arc adds 2/3 of its chord times its height.
ARC = np.pi / 4
SECTOR = (2**2 - 1**2) * 2 * (np.sin(ARC) / 2 + 4 / 3 * np.sin(ARC / 2) * (1 - np.cos(ARC / 2)))


@pytest.mark.parametrize("name", ["save_all", "parametric", "partitioned"])
def test_save_options_leave_the_area(name):
    assert measure(read_mesh(MESHES / f"{name}.msh")) == pytest.approx(2)


def test_format_4_0():
    assert measure(read_mesh(MESHES / "format_4_0.msh")) == pytest.approx(11.791504, rel=1e-7)


@pytest.mark.parametrize("path", BLOCKS, ids=lambda path: path.stem)
def test_straight_elements_of_any_order_and_shape_fill_their_block(path):
    mesh = read_mesh(path)
    assert mesh.degree == 1  # one node out of order would curve a cell
    assert measure(mesh) == pytest.approx(2)
    assert as_set(mesh.parts["wall"]) == boundary(mesh)
    assert unfused_pieces(mesh) is None


@pytest.mark.parametrize("path", sorted(MESHES.glob("sector_*")), ids=lambda path: path.stem)
def test_curved_cells_keep_their_shape_and_groups_in_every_format(path):
    mesh = read_mesh(path)
    assert measure(mesh) == pytest.approx(SECTOR, rel=1e-3 if "mixed" in path.name else 1e-8)
    assert set(mesh.parts) == {"3", "4", "wall"}
    assert as_set(mesh.parts["wall"]) == as_set(mesh.parts["3"]) == boundary(mesh)
    inner = np.isclose(np.hypot(*mesh.points.T[:2]), 1)
    assert as_set(mesh.parts["4"]) == {facet for facet in boundary(mesh) if inner[[*facet]].all()}
    assert measure(mesh.refined()) == pytest.approx(measure(mesh))
    assert unfused_pieces(mesh) is None


def test_the_manuals_plate_has_its_hole():
    mesh = read_mesh(HOLE)
    assert measure(mesh) == pytest.approx(np.pi * (8**2 - 2**2), rel=1e-4)
    rim = np.isclose(np.hypot(*mesh.points.T), 2)
    assert as_set(mesh.parts["hole"]) == {facet for facet in boundary(mesh) if rim[[*facet]].all()}


@pytest.mark.parametrize("path", [RING, DISK], ids=["triangles", "quadrilaterals"])
@pytest.mark.parametrize("version", ["2.2", "4.0", "4.1"])
@pytest.mark.parametrize("binary", [False, True])
def test_points_and_cells_keep_the_order_of_the_file(path, version, binary):
    """Checkpoints and frames of earlier releases, which read with meshio, depend on it."""
    source = meshio.read(path)
    kind = next(block.type for block in source.cells if block.dim == 2)
    rng = np.random.default_rng(0)
    places = rng.permutation(len(source.points) + 1)  # one point is in no cell
    points = np.vstack([source.points, [[9, 9, 9]]])[places.argsort()]
    cells = rng.permutation(places[source.cells_dict[kind]])
    meshio.gmsh.write("a.msh", meshio.Mesh(points, [(kind, cells)]), version, binary)
    mesh, around = read_mesh(Path("a.msh")), [0, 1, 3, 2] if kind == "quad" else [0, 1, 2]
    assert np.array_equal(mesh.points, points[np.unique(cells), :2])
    assert np.array_equal(mesh.points[mesh.cells[:, around]], points[cells, :2])


def test_nodes_are_in_the_order_of_the_file_whatever_their_tags():
    text = gmsh_text(SQUARE, [(3, 1, 10**15, 2, 3, 4)]).replace("\n1 0 0 0", f"\n{10**15} 0 0 0")
    mesh = read_content("a.msh", text)
    assert (mesh.points == SQUARE).all()
    assert mesh.cells.tolist() == [[0, 1, 3, 2]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_text_as_windows_saves_it(encoding):
    text = (MESHES / "sector_tri_2.msh").read_text().replace("wall", "äußere Wand")
    text = "$Comments\ncosts 3 $\n$EndComments\n" + text
    expected = read_content("a.msh", text)
    mesh = read_content("B.MSH", text.replace("\n", " \r\n").rstrip().encode(encoding))
    assert "äußere Wand" in mesh.parts
    assert is_same(mesh, expected)


def test_a_name_is_that_of_a_boundary_group_and_wins_over_a_number():
    lines = [(1, 1, 1, 2), (1, 2, 2, 3), (1, 5, 3, 4), (1, 6, 4, 1), (1, 7, 2, 4), (1, 0, 1, 3)]
    names = [(2, 1, '"plate"'), (1, 1, '"2"'), (1, 5, '"rest"'), (6, '"rest"'), (1, 7, '"off"')]
    parts = read_content("a.msh", gmsh_text(SQUARE, lines + HALVES, names)).parts
    assert set(parts) == {"1", "2", "5", "6", "rest"}
    assert as_set(parts["2"]) == {(0, 1)}
    assert as_set(parts["rest"]) == {(2, 3), (0, 3)}


def test_a_cell_in_two_groups_counts_once():
    again = [(2, 2, *nodes) for _, _, *nodes in HALVES]
    assert measure(read_content("a.msh", gmsh_text(SQUARE, HALVES + again))) == pytest.approx(1)


@pytest.mark.parametrize(
    ("points", "elements", "coordinates", "size"),
    [
        ([(0, 0), (3, 0)], [(1, 1, 1, 2)], 1, 3),
        ([(0, 0), (3, 4)], [(1, 1, 1, 2)], 2, 5),
        ([(0, 0, 0), (1, 2, 2)], [(1, 1, 1, 2)], 3, 3),
        ([(x, y, 7) for x, y in SQUARE], HALVES, 2, 1),
        ([(x, y, x) for x, y in SQUARE], HALVES, 3, 2**0.5),
        ([(1e-9 * x, 1e-9 * y) for x, y in SQUARE], HALVES, 2, 1e-18),
    ],
)
def test_a_mesh_has_the_coordinates_that_it_needs(points, elements, coordinates, size):
    mesh = read_content("a.msh", gmsh_text(points, elements))
    assert mesh.points.shape[1] == coordinates
    assert measure(mesh) / size == pytest.approx(1)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (gmsh_text(SQUARE, [(3, 1, 1, 2, 4, 3)]), "twisted"),
        (
            gmsh_text([*SQUARE, (0.5, 1.5), (1, 0.5), (0.5, 0.5)], [(9, 1, 1, 2, 3, 5, 6, 7)]),
            "inside out",
        ),
        (gmsh_text([*SQUARE, (2, 0)], [*HALVES, (2, 1, 1, 3, 5)]), "more than two cells"),
        (gmsh_text(SQUARE, [(15, 1, 1)]), "no cells"),
        (gmsh_text(SQUARE, [(2, 1, 1, 2, 9)]), "not listed"),
        (gmsh_text([*SQUARE[:3], (0, "nan")], HALVES), "not finite"),
        (gmsh_text(SQUARE, HALVES).replace("2.2", "3"), "format 3"),
        ((MESHES / "block_hexprism_2.msh").read_text(), "curved prisms"),
        ("$NOD\n0\n$ENDNOD\n", "format 1"),
        ('(0 "a comment")\n(2 3)\n', "Fluent"),
        ("Point(1) = {0, 0, 0};\n", r"no \$MeshFormat"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_what_cannot_be_used_is_refused_by_name(content, words):
    with pytest.raises(InputError, match=rf"domain\.mesh: a\.msh.*{words}"):
        read_content("a.msh", content)


def test_the_manual_shows_the_model_that_was_meshed():
    assert HOLE.with_suffix(".geo").read_text() in (ROOT / "docs/meshes.md").read_text("utf-8")


def test_a_big_endian_file():
    nodes = b"".join(struct.pack(">i3d", tag, *point, 0) for tag, point in enumerate(SQUARE, 1))
    content = (
        b"$MeshFormat\n2.2 1 8\n\0\0\0\1\n$EndMeshFormat\n$Nodes\n4\n%b\n$EndNodes\n"
        b"$Elements\n2\n%b\n$EndElements\n"
    ) % (nodes, struct.pack(">11i", 2, 2, 0, 1, 1, 2, 3, 2, 1, 3, 4))
    assert is_same(read_content("a.msh", content), read_content("b.msh", gmsh_text(SQUARE, HALVES)))
