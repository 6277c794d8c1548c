"""From the elements that a file lists to one mesh of one kind of cell."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..errors import InputError
from .cells import CellList
from .elements import NO_GROUP, Elements, Kind, Listing
from .numbering import distinct_rows
from .reference import (
    SIMPLICES,
    cell_dimension,
    cell_vertices,
    facet_vertices,
    lagrange,
    nodes_within,
)
from .soundness import distorted, orientations
from .splitting import split, widest_first

LEVEL = 1e-9  # a deviation this small, relative to the whole, is rounding

Cells = tuple[np.ndarray, np.ndarray]  # their vertices, and their nodes' coordinates if curved


def mesh_of(listing: Listing) -> CellList:
    """The elements of the highest dimension are the cells, and their groups' facets the parts."""
    blocks = _distinct_cells(listing)
    kinds = {block.kind.cell for block in blocks}
    degree, dimension = max(block.kind.degree for block in blocks), blocks[0].kind.dimension
    cell = kinds.pop() if len(kinds) == 1 and kinds - {"prism", "pyramid"} else SIMPLICES[dimension]
    points = _least_coordinates(listing.points, blocks)
    converted = [
        (_sampled if block.kind.cell == cell else _split)(block, points, cell, degree)
        for block in blocks
    ]
    cells, nodes = map(np.concatenate, zip(*converted))
    is_used = np.bincount(cells.ravel(), minlength=len(points)) > 0
    numbers = np.append(np.where(is_used, is_used.cumsum() - 1, -1), -1)  # -1 stays -1
    mesh = CellList(cell, points[is_used], numbers[cells])
    if degree > 1 and _is_curved(mesh, nodes, degree):
        nodes[:, : cells.shape[1]] = points[cells]
        mesh = replace(mesh, curved=nodes)
    return replace(mesh, parts=_parts(mesh, listing, numbers))


def _distinct_cells(listing: Listing) -> list[Elements]:
    listed = [block for block in listing.elements if len(block.nodes)]
    dimension = max((block.kind.dimension for block in listed), default=0)
    if dimension == 0:
        raise InputError(
            "it has no cells. Mesh the model, and if it has physical groups, put the domain in one."
        )
    by_kind: dict[Kind, list[np.ndarray]] = defaultdict(list)
    for block in listed:
        if block.kind.dimension == dimension:
            by_kind[block.kind].append(block.nodes)
    blocks = []
    for kind, arrays in by_kind.items():
        nodes = np.concatenate(arrays)
        if nodes.min() < 0:
            raise ValueError("a cell has a node that is not listed")
        nodes = nodes[distinct_rows(nodes)]
        blocks.append(Elements(kind, nodes, nodes[:, :0]))
    return blocks


def _least_coordinates(points: np.ndarray, blocks: list[Elements]) -> np.ndarray:
    """Without the last coordinates, where the mesh does not extend along them."""
    is_used = np.zeros(len(points), bool)
    for block in blocks:
        is_used[block.nodes] = True
    extent = np.ptp(points[is_used], axis=0)
    if not np.isfinite(extent).all():
        raise ValueError("a node is not finite")
    needed = np.flatnonzero(extent > LEVEL * extent.max()).max(initial=0) + 1
    return points[:, : max(needed, blocks[0].kind.dimension)]


def _sampled(block: Elements, points: np.ndarray, cell: str, degree: int) -> Cells:
    return block.vertices(), _images(block.kind, block.nodes, points, _samples(cell, degree))


def _split(block: Elements, points: np.ndarray, cell: str, degree: int) -> Cells:
    kind, vertices = block.kind, block.vertices()
    ranks = widest_first(points[vertices]) if kind.dimension == 2 else vertices
    pieces = []
    for owners, simplex in split(kind.cell, ranks):
        corners = cell_vertices(kind.cell)[list(simplex)]
        samples = nodes_within(cell, degree, corners)[: len(_samples(cell, degree))]
        nodes = _images(kind, block.nodes[owners], points, samples)
        pieces.append((owners, vertices[owners][:, simplex], nodes))
    owners, cells, nodes = map(np.concatenate, zip(*pieces))
    directions = orientations((points[cells[:, 1:]] - points[cells[:, :1]]).swapaxes(0, 1))
    of_owner = np.empty((len(vertices), directions.shape[1]))
    of_owner[owners] = directions  # that of any one piece: all must agree with it
    if not (agrees := (directions * of_owner[owners]).sum(axis=1) > 0).all():
        raise InputError(distorted(points[vertices[owners[agrees.argmin()]]]))
    order = np.argsort(owners, kind="stable")
    return cells[order], nodes[order]


def _samples(cell: str, degree: int) -> np.ndarray:
    """The reference points whose images are kept. A straight mesh needs none."""
    return lagrange(cell, degree).points[: None if degree > 1 else 0]


def _images(kind: Kind, nodes: np.ndarray, points: np.ndarray, samples: np.ndarray) -> np.ndarray:
    if not len(samples):
        return np.empty((len(nodes), 0, points.shape[1]))
    origins = points[nodes[:, :1]]  # far from zero, rounding would grow with the weights
    return origins + kind.weights(samples) @ (points[nodes] - origins)


def _is_curved(mesh: CellList, nodes: np.ndarray, degree: int) -> bool:
    corners = mesh.points[mesh.cells]
    deviations = abs(nodes - nodes_within(mesh.cell, degree, corners)).max(axis=(1, 2))
    return bool((deviations > LEVEL * np.ptp(corners, axis=1).max(axis=1)).any())


def _parts(mesh: CellList, listing: Listing, numbers: np.ndarray) -> dict[str, np.ndarray]:
    groups, facets = _grouped_facets(mesh, listing)
    facets = numbers[facets]
    groups, facets = (array[(facets >= 0).all(axis=1)] for array in (groups, facets))
    if not len(groups):
        return {}
    cells, local = mesh.find_facets(facets)  # a group may also lie off the mesh
    order = np.flatnonzero(cells >= 0)
    order = order[np.argsort(groups[order], kind="stable")]
    facets = mesh.cells[cells[order, None], facet_vertices(mesh.cell)[local[order]]]
    found, starts = np.unique(groups[order], return_index=True)
    parts: dict[str, np.ndarray] = {}
    named: dict[str, np.ndarray] = {}
    for group, listed in zip(found.tolist(), np.split(facets, starts[1:])):
        part = parts[str(group)] = listed[distinct_rows(listed)]
        if name := listing.names.get((cell_dimension(mesh.cell) - 1, group)):
            named[name] = _union(named[name], part) if name in named else part
    return parts | named


def _grouped_facets(mesh: CellList, listing: Listing) -> tuple[np.ndarray, np.ndarray]:
    """A group and a facet's nodes, for each time that a facet is in a group."""
    size = facet_vertices(mesh.cell).shape[1]
    pairs = [(np.empty(0, np.int64), np.empty((0, size), np.int64))]
    for block in listing.elements:
        if block.kind.dimension == cell_dimension(mesh.cell) - 1:
            rows, columns = np.nonzero(block.groups != NO_GROUP)
            groups, facets = block.groups[rows, columns], block.vertices()[rows]
            if facets.shape[1] == size:
                pairs.append((groups, facets))
            elif facets.shape[1] > size:
                halves = split("quadrilateral", facets)
                pairs += [(groups[which], facets[which][:, half]) for which, half in halves]
    groups, facets = map(np.concatenate, zip(*pairs))
    return groups, facets


def _union(*parts: np.ndarray) -> np.ndarray:
    facets = np.concatenate(parts)
    return facets[distinct_rows(facets)]
