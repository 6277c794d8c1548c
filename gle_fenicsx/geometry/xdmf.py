"""XDMF files: all their grids, as one list of elements."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from ..errors import InputError
from .elements import NO_GROUP, Elements, Kind, Listing, rows_at, whole
from .numbering import first_coincident
from .xdmf_data import Document
from .xdmf_kinds import CODES, xdmf_kind

SAME_PLACE = 1e-10  # relative to the size of the mesh

Run = tuple[Kind, np.ndarray, np.ndarray]  # a kind, its elements' nodes, and their places in a grid


def read_xdmf(document: Document) -> Listing:
    grids = [grid for domain in document.root.iter("Domain") for grid in _grids(domain)]
    runs = [_topology(document, topology) for _, topology in grids]
    dimension = max((kind.dimension for run in runs for kind, _, _ in run), default=0)
    points: dict[Element, np.ndarray] = {}  # grids of tags share the geometry of their mesh
    offsets: dict[Element, int] = {}
    elements, count = [], 0
    for (grid, _), run in zip(grids, runs):
        if (geometry := _geometry(document, grid)) not in points:
            points[geometry], offsets[geometry] = _points(document, geometry), count
            count += len(points[geometry])
        for block in _with_groups(document, grid, run, dimension):
            if not 0 <= block.nodes.min() <= block.nodes.max() < len(points[geometry]):
                raise ValueError("a cell has a node that is not listed")
            elements.append(replace(block, nodes=block.nodes + offsets[geometry]))
    if not elements:
        raise ValueError("it has no grid with cells")
    return _joined(list(points.values()), elements)


def _grids(parent: Element) -> Iterator[tuple[Element, Element]]:
    """Those with a topology of their own, and that topology. Others only hold fields."""
    if any(child.tag.endswith("include") and child.get("href") for child in parent):
        raise InputError("it includes other XML files. Save the mesh as one XDMF file.")
    for grid in parent.findall("Grid"):
        if (topology := grid.find("Topology")) is not None:
            yield grid, topology
        else:
            yield from _grids(grid)
        if parent.get("CollectionType", "").lower() == "temporal":
            return


def _topology(document: Document, topology: Element) -> list[Run]:
    topology = document.follow(topology)
    name = topology.get("TopologyType") or topology.get("Type") or "none"
    kind = None if name.lower() == "mixed" else xdmf_kind(name)
    if topology.get("NumberOfElements") == "0":
        return []
    numbers = whole(document.array(topology))
    if kind is None:
        runs = _mixed(numbers.ravel())
    else:
        width = numbers.shape[1] if numbers.ndim == 2 else kind.size
        if (width := int(topology.get("NodesPerElement", width))) != kind.size:
            raise InputError(f"its {name} cells have {width} nodes. Save them with {kind.size}.")
        nodes = numbers.reshape(-1, kind.size)
        runs = [(kind, nodes, np.arange(len(nodes)))]
    base = int(topology.get("BaseOffset", 0))
    return [(kind, nodes - base, places) for kind, nodes, places in runs if len(nodes)]


def _mixed(numbers: np.ndarray) -> list[Run]:
    view, at = numbers.data, 0
    kinds: dict[int, Kind] = {}
    found: dict[int, array] = defaultdict(lambda: array("q"))  # pairs of a start and a place
    for place in range(len(view)):
        if at >= len(view):
            break
        if (code := view[at]) not in kinds:
            kinds[code] = xdmf_kind(CODES.get(code, str(code)))
        size = kinds[code].size
        is_counted = code <= 2
        if is_counted and view[at + 1] != size:
            raise InputError(f"its {CODES[code]} cells must have {size} nodes. Split them.")
        found[code].extend((at + 1 + is_counted, place))
        at += 1 + is_counted + size
    if at != len(view):
        raise ValueError("its topology ends within a cell")
    runs = []
    for code, kind in kinds.items():
        starts, places = np.reshape(found[code], (-1, 2)).T
        runs.append((kind, rows_at(numbers, starts, kind.size), places))
    return runs


def _with_groups(
    document: Document, grid: Element, runs: list[Run], dimension: int
) -> list[Elements]:
    count = sum(len(nodes) for _, nodes, _ in runs)
    groups = np.empty((count, 0), np.int64)
    if any(kind.dimension == dimension - 1 for kind, _, _ in runs):
        on_cells = {
            attribute.get("Name"): attribute
            for attribute in grid.findall("Attribute")
            if attribute.get("Center") == "Cell" and attribute.get("Name") != "gmsh:geometrical"
        }
        if "gmsh:physical" in on_cells:
            groups = whole(document.array(on_cells["gmsh:physical"])).reshape(count, 1)
            groups[groups == 0] = NO_GROUP
        elif len(on_cells) == 1:
            values = document.array(on_cells.popitem()[1])
            if values.size == count and (values == values.round()).all():
                groups = whole(values).reshape(count, 1)
    return [Elements(kind, nodes, groups[places]) for kind, nodes, places in runs]


def _geometry(document: Document, grid: Element) -> Element:
    if (own := grid.find("Geometry")) is not None:
        return document.follow(own)
    for child in grid:
        xpath = child.get("xpointer", "").removeprefix("xpointer(").removesuffix(")")
        if xpath.endswith("/Geometry") and (included := document.find(xpath)) is not None:
            return included
    raise ValueError("a grid has no geometry")


def _points(document: Document, geometry: Element) -> np.ndarray:
    layout = (geometry.get("GeometryType") or geometry.get("Type") or "XYZ").upper()
    if layout in ("X", "XY", "XYZ"):
        points = document.array(geometry)
        points = points if points.ndim == 2 else points.reshape(-1, len(layout))
    elif layout in ("X_Y", "X_Y_Z"):
        axes = range(len(layout.split("_")))
        points = np.column_stack([document.array(geometry, axis).ravel() for axis in axes])
    else:
        raise InputError(f"its geometry has the type {layout}. Save it as XY or XYZ.")
    return np.pad(points.astype(float), [(0, 0), (0, 3 - points.shape[1])])


def _joined(point_sets: list[np.ndarray], elements: list[Elements]) -> Listing:
    """Grids that meet share their nodes. Nodes that one grid has twice are left as they are."""
    points = np.concatenate(point_sets)
    if len(point_sets) == 1:
        return Listing(points, elements)
    if all(np.array_equal(others, point_sets[0]) for others in point_sets):
        merged = np.arange(len(points)) % len(point_sets[0])  # the mesh is repeated for each field
    else:
        first = first_coincident(points, SAME_PLACE * np.ptp(points, axis=0).max())
        grid = np.repeat(range(len(point_sets)), list(map(len, point_sets)))
        merged = np.where(grid[first] == grid, np.arange(len(points)), first)
    return Listing(points, [replace(block, nodes=merged[block.nodes]) for block in elements])
