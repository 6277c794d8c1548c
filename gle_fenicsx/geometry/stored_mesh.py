"""A mesh as a result folder keeps it: plain XDMF of the straight cells, with notes for the rest."""

import json
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from .cells import CellList
from .elements import basix_order, whole
from .reference import facet_vertices, lagrange
from .xdmf_data import Document
from .xdmf_kinds import xdmf_kind

CURVED, PART, COORDINATES = (f"gle_fenicsx:{name}" for name in ("curved", "part", "coordinates"))


def write_mesh(path: Path, mesh: CellList) -> None:
    root = Element("Xdmf", Version="3.0")
    grid = SubElement(SubElement(root, "Domain"), "Grid", Name="mesh")
    dimension = mesh.points.shape[1]
    points = np.pad(mesh.points, [(0, 0), (0, int(dimension == 1))])  # XDMF has no type X
    _add(grid, "Geometry", points, GeometryType="XYZ"[: points.shape[1]])
    _add(
        grid,
        "Topology",
        mesh.cells[:, basix_order(mesh.cell)],
        TopologyType="Polyline" if mesh.cell == "interval" else mesh.cell.capitalize(),
        NumberOfElements=str(len(mesh.cells)),
        NodesPerElement=str(mesh.cells.shape[1]),
    )
    SubElement(grid, "Information", Name=COORDINATES, Value=str(dimension))
    if mesh.curved is not None:
        _add(grid, "Information", mesh.curved, Name=CURVED, Value=str(mesh.degree))
    for facets in {id(facets): facets for facets in mesh.parts.values()}.values():
        names = [name for name, other in mesh.parts.items() if other is facets]
        _add(grid, "Information", facets, Name=PART, Value=json.dumps(names))
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def stored_mesh(document: Document) -> CellList | None:
    """The mesh, if `write_mesh` wrote the document."""
    grid = "/Xdmf/Domain/Grid"
    note, curved, geometry, topology = (
        document.find(f"{grid}/{name}")
        for name in (_note(COORDINATES), _note(CURVED), "Geometry", "Topology")
    )
    if note is None or geometry is None or topology is None:
        return None
    cell = xdmf_kind(topology.attrib["TopologyType"]).cell
    points = np.ascontiguousarray(document.array(geometry)[:, : int(note.attrib["Value"])], float)
    cells = whole(document.array(topology))[:, basix_order(cell)]
    parts = {}
    for part in document.root.iterfind(f".//{_note(PART)}"):
        parts |= dict.fromkeys(json.loads(part.attrib["Value"]), whole(document.array(part)))
    nodes = None if curved is None else document.array(curved).astype(float)
    mesh = CellList(cell, points, cells, nodes, parts)
    if not _is_consistent(mesh):
        raise ValueError("its arrays do not fit together")
    return mesh


def _note(name: str) -> str:
    return f"Information[@Name='{name}']"


def _add(grid: Element, tag: str, numbers: np.ndarray, **attributes: str) -> None:
    item = SubElement(
        SubElement(grid, tag, attributes),
        "DataItem",
        DataType="Float" if numbers.dtype.kind == "f" else "Int",
        Dimensions=" ".join(map(str, numbers.shape)),
        Format="XML",
        Precision="8",
    )
    rows = numbers.reshape(-1, numbers.shape[-1])
    line = " ".join(["%r"] * rows.shape[1]) + "\n"
    chunks = np.array_split(rows, len(rows) // 10_000 + 1)  # Python's numbers are large
    item.text = "\n" + "".join(line * len(c) % tuple(c.ravel().tolist()) for c in chunks)


def _is_consistent(mesh: CellList) -> bool:
    width, vertices = facet_vertices(mesh.cell).shape[1], mesh.cells.shape[1]
    if mesh.cell in ("prism", "pyramid") or mesh.cells.min() < 0:
        return False
    if mesh.curved is not None and not (
        mesh.curved.shape[1] <= 1000
        and mesh.curved.shape[1] == lagrange(mesh.cell, mesh.degree).dim
        and np.allclose(mesh.curved[:, :vertices], mesh.points[mesh.cells])
    ):
        return False
    return all(
        facets.shape[1:] == (width,) and (mesh.find_facets(facets)[0] >= 0).all()
        for facets in mesh.parts.values()
    )
