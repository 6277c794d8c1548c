"""A mesh as a result folder keeps it: plain XDMF of the straight cells, with notes for the rest.

Format 1 had no notes, and is read as any other XDMF file. In format 2 the notes give the number of
coordinates, each part's facets, and each curved cell's nodes at the points of `lagrange`.
"""

import json
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from ..errors import InputError
from .cells import CellList
from .elements import basix_order, whole
from .reference import cell_dimension, facet_vertices, lagrange
from .xdmf_data import Document
from .xdmf_kinds import xdmf_kind

FORMAT = 2
HIGHEST_DEGREE = 10
VERSION, COORDINATES, CURVED, PART = (
    f"gle_fenicsx:{name}" for name in ("format", "coordinates", "curved", "part")
)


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
    SubElement(grid, "Information", Name=VERSION, Value=str(FORMAT))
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
    notes = {note.get("Name"): note for note in document.root.iter("Information")}
    if VERSION not in notes:
        if any(str(name).startswith("gle_fenicsx:") for name in notes):
            raise ValueError("it does not state its format")
        return None
    if (version := int(notes[VERSION].attrib["Value"])) != FORMAT:
        raise InputError(
            f"it has format {version}, and this release reads up to format {FORMAT}. "
            "Upgrade gle_fenicsx."
        )
    (geometry,), (topology,) = map(document.root.iter, ("Geometry", "Topology"))
    kind = xdmf_kind(topology.attrib["TopologyType"])
    points, cells = document.array(geometry), whole(document.array(topology))
    coordinates = int(notes[COORDINATES].attrib["Value"])
    if cells.shape[1:] != (kind.size,) or not 1 <= coordinates <= points.shape[1] <= 3:
        raise ValueError("its arrays do not fit together")
    parts: dict[str, np.ndarray] = {}
    for part in document.root.iterfind(f".//Information[@Name='{PART}']"):
        names = map(str, json.loads(part.attrib["Value"]))
        parts |= dict.fromkeys(names, whole(document.array(part)))
    mesh = CellList(
        kind.cell,
        np.ascontiguousarray(points[:, :coordinates], float),
        cells[:, basix_order(kind.cell)],
        document.array(notes[CURVED]).astype(float) if CURVED in notes else None,
        parts,
    )
    degree = int(notes[CURVED].attrib["Value"]) if CURVED in notes else 1
    if not (_has_its_cells(mesh) and _has_its_nodes(mesh, degree) and _has_its_parts(mesh)):
        raise ValueError("its arrays do not fit together")
    return mesh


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


def _has_its_cells(mesh: CellList) -> bool:
    return (
        mesh.cell not in ("point", "prism", "pyramid")
        and cell_dimension(mesh.cell) <= mesh.points.shape[1]
        and _are_vertices(mesh.cells, mesh)
        and bool(np.bincount(mesh.cells.ravel(), minlength=len(mesh.points)).all())
    )


def _has_its_nodes(mesh: CellList, degree: int) -> bool:
    if mesh.curved is None:
        return True
    if not 1 <= degree <= HIGHEST_DEGREE:
        return False
    shape = len(mesh.cells), lagrange(mesh.cell, degree).dim, mesh.points.shape[1]
    if mesh.curved.shape != shape:
        return False
    gaps = abs(mesh.curved[:, : mesh.cells.shape[1]] - mesh.points[mesh.cells]).max(axis=(1, 2))
    return bool((gaps <= 1e-6 * np.ptp(mesh.curved, axis=1).max(axis=1)).all())


def _has_its_parts(mesh: CellList) -> bool:
    width = facet_vertices(mesh.cell).shape[1]
    facets = [np.empty((0, width), np.int64), *mesh.parts.values()]
    if not all(part.shape[1:] == (width,) and _are_vertices(part, mesh) for part in facets):
        return False
    return bool((mesh.find_facets(np.concatenate(facets))[0] >= 0).all())


def _are_vertices(numbers: np.ndarray, mesh: CellList) -> bool:
    return bool(((numbers >= 0) & (numbers < len(mesh.points))).all())
