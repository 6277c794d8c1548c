"""Finding pieces of a mesh that touch or overlap without sharing nodes.

In a fused mesh a point of the boundary lies only in the cells that list it. So the boundary's
vertices and the centres of its facets are looked for in all other cells.
"""

import itertools
from dataclasses import dataclass

import numpy as np
import scipy
from scipy.sparse import coo_array

from .cells import CellList
from .numbering import number_rows
from .reference import SIMPLICES, cell_vertices, facet_vertices, tabulate
from .soundness import point_text

TOUCHING = 1e-6  # a gap, relative to the cell
CHUNK = 40_000  # nodes of cells that are searched at a time
NAMED = 3  # pairs of pieces in the warning


@dataclass(frozen=True)
class _Probes:
    points: np.ndarray
    cells: np.ndarray  # one that each point belongs to
    vertices: np.ndarray  # the vertex that it is, or -1


def unfused_pieces(mesh: CellList) -> str | None:
    """The text of a warning, if pieces meet without sharing their nodes."""
    facets = mesh.facets()
    numbers = number_rows(facets.reshape(-1, facets.shape[2])).reshape(facets.shape[:2])
    del facets
    pieces = _pieces(numbers)
    owners, sides = np.nonzero(np.bincount(numbers.ravel())[numbers] == 1)
    is_one_piece = pieces.max() == 0
    if is_one_piece and not len(owners):
        return None
    # One piece cannot reach into itself without crossing its own boundary.
    searched = np.unique(owners) if is_one_piece else np.arange(len(mesh.cells))
    probes = _probes(mesh, owners, sides, every_vertex=mesh.is_embedded and not is_one_piece)
    found, hosts = _trespassers(mesh, probes, searched)
    if not len(found):
        return None
    pairs = np.sort(pieces[np.column_stack([probes.cells[found], hosts])], axis=1)
    return _warning(mesh, pieces, pairs, probes.points[found])


def _pieces(facet_numbers: np.ndarray) -> np.ndarray:
    """Each cell's piece. Cells that share a facet are in the same one."""
    count, sides = facet_numbers.shape
    cells = np.repeat(np.arange(count, dtype=np.int32), sides)
    one_owner = np.empty(facet_numbers.max() + 1, np.int32)
    one_owner[facet_numbers.ravel()] = cells
    others = one_owner[facet_numbers.ravel()]
    links = cells[cells != others], others[cells != others]
    graph = coo_array((np.ones(len(links[0]), bool), links), shape=(count, count))
    return scipy.sparse.csgraph.connected_components(graph, directed=False)[1]


def _probes(mesh: CellList, owners: np.ndarray, sides: np.ndarray, every_vertex: bool) -> _Probes:
    """Closed curves and surfaces have no boundary, so they need every vertex."""
    local = facet_vertices(mesh.cell)
    weights = tabulate(mesh.cell, mesh.degree, cell_vertices(mesh.cell)[local].mean(axis=1))[0]
    centres = np.einsum("fn,fnx->fx", weights[sides], mesh.nodes(owners))
    rows = np.arange(len(mesh.cells)) if every_vertex else owners
    listed = mesh.cells if every_vertex else mesh.cells[owners[:, None], local[sides]]
    vertices, first = np.unique(listed, return_index=True)
    return _Probes(
        np.concatenate([centres, mesh.points[vertices]]),
        np.concatenate([owners, rows[first // listed.shape[1]]]),
        np.concatenate([np.full(len(centres), -1), vertices]),
    )


def _trespassers(mesh: CellList, probes: _Probes, searched: np.ndarray) -> np.ndarray:
    """The probes that lie in a cell that they do not belong to, and those cells."""
    origin, rounder = mesh.points[0], _rounder(mesh, searched)
    points = (probes.points - origin) @ rounder
    tree, pairs = scipy.spatial.KDTree(points), []
    slack = TOUCHING if mesh.curved is None else 0.1  # a curved cell bulges between its nodes
    step = max(1, CHUNK // mesh.nodes(searched[:1]).shape[1])
    for start in range(0, len(searched), step):
        chunk = searched[start : start + step]
        nodes = (mesh.nodes(chunk) - origin) @ rounder
        low, high = nodes.min(axis=1), nodes.max(axis=1)
        centres, sizes = (low + high) / 2, (high - low).max(axis=1)
        near = tree.query_ball_point(centres, (0.5 + slack) * sizes, p=np.inf, return_sorted=False)
        rows = np.repeat(np.arange(len(chunk)), list(map(len, near)))
        found = np.fromiter(itertools.chain.from_iterable(near), np.int64, len(rows))
        reach = (high - low) / 2 + slack * sizes[:, None]
        keep = (abs(points[found] - centres[rows]) <= reach[rows]).all(axis=1)
        keep &= probes.cells[found] != chunk[rows]
        keep &= (probes.vertices[found, None] != mesh.cells[chunk[rows]]).all(axis=1)
        found, rows = found[keep], rows[keep]
        if len(found):
            inside = _contains(mesh, nodes[rows], points[found], sizes[rows])
            pairs.append(np.stack([found[inside], chunk[rows[inside]]]))
    return np.concatenate([np.empty((2, 0), np.int64), *pairs], axis=1)


def _rounder(mesh: CellList, cells: np.ndarray) -> np.ndarray:
    """A linear map that makes the typical cell round. Around a needle lie too many points."""
    if mesh.is_embedded:
        return np.eye(mesh.points.shape[1])
    corners = mesh.points[mesh.cells[cells[:: len(cells) // CHUNK + 1]]]
    spokes = corners - corners.mean(axis=1, keepdims=True)
    spokes /= abs(spokes).max(axis=(1, 2), keepdims=True)
    _, lengths, axes = np.linalg.svd(spokes.reshape(-1, spokes.shape[2]), full_matrices=False)
    return axes.T / np.maximum(lengths / lengths[0], TOUCHING)


def _contains(
    mesh: CellList, nodes: np.ndarray, points: np.ndarray, sizes: np.ndarray
) -> np.ndarray:
    """Whether each point is in its cell, by Gauss-Newton steps on the cell's map."""
    nodes = (nodes - points[:, None]) / sizes[:, None, None]
    is_simplex = mesh.cell in SIMPLICES.values()
    places = np.tile(cell_vertices(mesh.cell).mean(axis=0), (len(points), 1))
    damping = 1e-15 * np.eye(places.shape[1])  # outside its cell a map may be singular
    gaps, active = np.zeros(len(points)), np.arange(len(points))
    for _ in range(12):
        mapped = tabulate(mesh.cell, mesh.degree, places[active]).swapaxes(0, 1) @ nodes[active]
        offsets, tangents = mapped[:, :1].mT, mapped[:, 1:]
        metric = tangents @ tangents.mT
        metric += damping * (1 + np.trace(metric, axis1=1, axis2=2))[:, None, None]
        steps = np.linalg.solve(metric, tangents @ offsets)[..., 0]
        moved = np.clip(places[active] - steps, -0.2, 1.2)
        is_moving = abs(moved - places[active]).max(axis=1) > TOUCHING / 100
        gaps[active], places[active] = abs(offsets).max(axis=(1, 2)), moved
        if not len(active := active[is_moving]):
            break
    furthest = places.sum(axis=1) if is_simplex else places.max(axis=1)
    return np.max([gaps, -places.min(axis=1), furthest - 1], axis=0) <= TOUCHING


def _warning(mesh: CellList, pieces: np.ndarray, pairs: np.ndarray, places: np.ndarray) -> str:
    def piece(number: int) -> str:
        return f"the piece {_span(mesh.points[mesh.cells[pieces == number].ravel()])}"

    distinct = np.unique(pairs, axis=0)
    meetings = [
        f"{piece(a)} meets {'itself' if a == b else piece(b)} "
        f"{_span(places[(pairs == (a, b)).all(axis=1)])}"
        for a, b in distinct[:NAMED]
    ]
    if len(distinct) > NAMED:
        meetings.append(f"and {len(distinct) - NAMED} more pairs meet")
    return (
        f"domain.mesh has pieces that touch or overlap without sharing nodes: "
        f"{'; '.join(meetings)}. Nothing passes between them there, and an overlap counts twice. "
        "To fuse them in Gmsh, use Coherence, or BooleanFragments with OpenCASCADE, and mesh again."
    )


def _span(points: np.ndarray) -> str:
    rounding = TOUCHING * np.ptp(points, axis=0).max()
    corners = (points.min(axis=0), points.max(axis=0))
    low, high = (point_text(np.where(abs(corner) < rounding, 0, corner)) for corner in corners)
    return f"at {low}" if low == high else f"between {low} and {high}"
