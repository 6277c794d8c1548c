"""XDMF as other programs write it, and the mesh that a result folder keeps."""

from pathlib import Path

from mpi4py import MPI

import basix.ufl
import dolfinx
import meshio
import numpy as np
import pytest
import ufl
from measuring import CELLS, as_set, boundary, measure, reference_mesh
from samples import DISK, MESHES, RING, is_same, read_content

from gle_fenicsx import InputError
from gle_fenicsx.geometry.cells import CellList
from gle_fenicsx.geometry.mesh_file import read_mesh, write_mesh
from gle_fenicsx.geometry.pieces import unfused_pieces
from gle_fenicsx.geometry.reference import cell_vertices, nodes_within
from gle_fenicsx.geometry.xdmf_kinds import TYPES, xdmf_kind

TOPOLOGY = """<Topology TopologyType="Triangle">
<DataItem Dimensions="2 3" NumberType="Int">0 1 2 0 2 3</DataItem></Topology>"""
CORNERS = '<DataItem Dimensions="4 2">0 0 2 0 2 1 0 1</DataItem>'
GEOMETRY = f'<Geometry GeometryType="XY">{CORNERS}</Geometry>'
GRID = f"<Grid>{TOPOLOGY}{GEOMETRY}</Grid>"
STORED = MESHES / "stored_format_2.xdmf"


def document(body, head=""):
    return f'{head}<Xdmf Version="3.0"><Domain>{body}</Domain></Xdmf>'


def equispaced(cell, degree, **keywords):
    variant = basix.LagrangeVariant.equispaced
    return basix.ufl.element("Lagrange", cell, degree, lagrange_variant=variant, **keywords)


def test_grids_of_a_spatial_collection_are_joined():
    mesh = read_mesh(MESHES / "two_grids.xdmf")
    assert (measure(mesh), len(mesh.points)) == pytest.approx((2, 6))
    assert unfused_pieces(mesh) is None


def test_a_converted_gmsh_file_with_points_and_lines():
    assert measure(read_mesh(MESHES / "converted.xdmf")) == pytest.approx(2)


@pytest.mark.parametrize("encoding", ["ASCII", "HDF5"])
@pytest.mark.parametrize("cell", CELLS)
def test_a_curved_cell_of_dolfinx_far_from_the_origin_with_tags_and_fields(cell, encoding):
    dimension = cell_vertices(cell).shape[1]
    points = equispaced(cell, 2).basix_element.points
    points = 5e6 + points + 0.1 * np.roll(points, 1, axis=1) ** 2
    element = ufl.Mesh(equispaced(cell, 2, shape=(dimension,)))
    given = dolfinx.mesh.create_mesh(MPI.COMM_SELF, np.arange(len(points))[None], element, points)
    given.topology.create_connectivity(dimension - 1, dimension)
    facets = dolfinx.mesh.exterior_facet_indices(given.topology)
    tags = dolfinx.mesh.meshtags(given, dimension - 1, facets, np.full(len(facets), 5, np.int32))
    field = dolfinx.fem.Function(dolfinx.fem.functionspace(given, ("DG", 0)))
    encoding = dolfinx.io.XDMFFile.Encoding[encoding]
    with dolfinx.io.XDMFFile(given.comm, "a.xdmf", "w", encoding) as file:
        file.write_mesh(given)
        file.write_meshtags(tags, given.geometry)
        file.write_function(field)
    mesh = read_mesh(Path("a.xdmf"))
    assert mesh.curved == pytest.approx(points[None], abs=1e-7, rel=0)
    assert as_set(mesh.parts["5"]) == boundary(mesh)


@pytest.mark.parametrize("name", ["triangle_10", "quadrilateral_16", "tetrahedron_20"])
def test_cubic_cells_have_the_node_order_of_vtk(name):
    cell, degree, _ = TYPES[name]
    points = equispaced(cell, degree).basix_element.points
    order = dolfinx.cpp.io.perm_vtk(dolfinx.mesh.CellType[cell], len(points))
    assert xdmf_kind(name).layout[order] == pytest.approx(points)


@pytest.mark.parametrize("name", ["sector_mixed_2", "sector_quad_2_incomplete", "block_pyramid_1"])
@pytest.mark.parametrize("form", ["XML", "Binary"])
def test_what_meshio_converts_keeps_its_cells_and_groups(name, form):
    source, expected = meshio.read(MESHES / f"{name}.msh"), read_mesh(MESHES / f"{name}.msh")
    Path("folder").mkdir()
    meshio.xdmf.write("folder/a.xdmf", source, data_format=form)
    mesh = read_mesh(Path("folder/a.xdmf"))
    assert measure(mesh) == pytest.approx(measure(expected))
    assert as_set(mesh.parts["3"]) == boundary(mesh)


AXES = "<DataItem>0 2 2 0</DataItem><DataItem>0 0 1 1</DataItem>"
REFERENCE = '<DataItem Reference="XML">/Xdmf/Domain/DataItem</DataItem>'
VARIANTS = {
    "axes apart": document(GRID.replace(CORNERS, AXES).replace('"XY"', '"X_Y"')),
    "reference": document(CORNERS + GRID.replace(CORNERS, REFERENCE)),
    "from one": document(
        GRID.replace("0 1 2 0 2 3", "1 2 3 1 3 4").replace("<Topology", '<Topology BaseOffset="1"')
    ),
    "time series": document(
        f'<Grid CollectionType="Temporal">{GRID}{GRID.replace("2 0 2 1", "3 0 3 1")}</Grid>'
    ),
    "repeated": document(GRID + GRID),
    "entity": document(
        GRID.replace("2 1 0 1", "&rest;"), '\ufeff<!DOCTYPE Xdmf [<!ENTITY rest "2 1 0 1">]>'
    ),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_other_spellings_give_the_same_mesh(variant):
    expected = read_content("a.xdmf", document(GRID))
    assert measure(expected) == pytest.approx(2)
    assert is_same(read_content("b.xmf", VARIANTS[variant]), expected)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (document(GRID.replace("Triangle", "2DSMesh")), "2DSMesh"),
        (document(GRID.replace(CORNERS, '<DataItem Format="HDF">b.h5:/x</DataItem>')), "missing"),
        (document(GRID.replace("4 2", "4000000000000 2")), "announces"),
        (document(GRID + '<xi:include href="b.xmf"/>'), "other XML files"),
        (document(GRID, '<!DOCTYPE Xdmf [<!ENTITY a "x"><!ENTITY b "&a;&a;">]>'), "entity b"),
        (document(""), "no grid"),
        (STORED.read_text().replace('format" Value="2"', 'format" Value="3"'), "format 3.*Upgrade"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_what_cannot_be_read_is_refused_by_name(content, words):
    with pytest.raises(InputError, match=rf"domain\.mesh: a\.xdmf.*{words}"):
        read_content("a.xdmf", content)


@pytest.mark.parametrize(
    ("stored", "source"),
    [("1_ring", RING), ("1_disk", DISK), ("2", MESHES / "sector_tri_2.msh")],
    ids=["triangles", "quadrilaterals", "curved"],
)
def test_stored_meshes_of_each_format_open(stored, source):
    """The samples are kept as their releases wrote them."""
    mesh, expected = read_mesh(MESHES / f"stored_format_{stored}.xdmf"), read_mesh(source)
    assert np.array_equal(mesh.points, expected.points)
    assert np.array_equal(mesh.cells, expected.cells)
    assert mesh.nodes(slice(None)) == pytest.approx(expected.nodes(slice(None)), abs=1e-14)
    if stored == "2":
        assert as_set(mesh.parts["wall"]) == boundary(mesh)


@pytest.mark.parametrize("degree", [1, 3])
@pytest.mark.parametrize("extra", [0, 1], ids=["flat", "embedded"])
@pytest.mark.parametrize("cell", CELLS)
def test_a_stored_mesh_comes_back_exactly(cell, extra, degree):
    def bent(points):
        return np.concatenate([points + points**2 / 7, points[..., :extra] ** 3], axis=-1)[..., :3]

    plain = reference_mesh(cell, 1)
    nodes = nodes_within(cell, degree, plain.points[plain.cells])
    wall = np.array(sorted(boundary(plain)))
    parts = {"1": wall, 'the <"Wänd">': wall, "2": wall[:1]}
    mesh = CellList(
        cell, bent(plain.points), plain.cells, bent(nodes) if degree > 1 else None, parts
    )
    write_mesh(Path("a.xdmf"), mesh)
    assert is_same(read_mesh(Path("a.xdmf")), mesh)


def test_big_endian_data_after_a_header():
    Path("a.bin").write_bytes(b"head" + np.array([0, 0, 2, 0, 2, 1, 0, 1], ">f8").tobytes())
    item = """<DataItem Dimensions="4 2" Format="Binary" Precision="8" Endian="Big" Seek="4">
    a.bin</DataItem>"""
    mesh = read_content("a.xdmf", document(GRID.replace(CORNERS, item)))
    assert is_same(mesh, read_content("b.xdmf", document(GRID)))
