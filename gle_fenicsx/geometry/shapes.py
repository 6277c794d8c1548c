"""The disk, the annulus and the sphere, as curved quadrilaterals.

A shape is a few blocks, each a smooth image of the square [-1, 1]² with a regular grid on it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .cells import CellList
from .numbering import first_coincident, number_rows
from .reference import children, nodes_within

CELL = "quadrilateral"
BULGE = 0.4  # of the disk's core towards a circle: three cells meet at its corners at 120°

Radius = float | tuple[float, float]


@dataclass(frozen=True)
class Block:
    place: Callable[[np.ndarray, np.ndarray], np.ndarray]  # (u, v) to [..., coordinate]
    counts: tuple[int, int]

    def grid(self) -> tuple[np.ndarray, np.ndarray]:
        """The vertices' (u, v), and the cells."""
        axes = [np.linspace(-1, 1, count + 1) for count in self.counts]
        vertices = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        row = len(axes[0])
        first = np.arange(len(vertices)).reshape(-1, row)[:-1, :-1]
        return vertices, first.reshape(-1, 1) + np.array([0, 1, row, row + 1])

    def nodes(self, degree: int, refine: int) -> np.ndarray:
        """Of each cell, in the order that refinement gives."""
        vertices, cells = self.grid()
        corners = vertices[cells]
        for _ in range(refine):
            corners = nodes_within(CELL, 2, corners)[:, children(CELL)].reshape(-1, 4, 2)
        nodes = nodes_within(CELL, degree, corners)
        return self.place(nodes[..., 0], nodes[..., 1])


def shape_mesh(shape: str, radius: Radius, cells: int, degree: int, refine: int = 0) -> CellList:
    """Cells run anticlockwise, on the sphere as seen from outside."""
    blocks = _blocks(shape, radius, cells)
    mesh = _joined(blocks)
    mesh = replace(mesh, parts={} if shape == "sphere" else _rims(mesh, radius))
    for _ in range(refine):
        mesh = mesh.refined()
    nodes = np.concatenate([block.nodes(degree, refine) for block in blocks])
    points = np.empty_like(mesh.points)
    points[mesh.cells] = nodes[:, :4]
    nodes[:, :4] = points[mesh.cells]  # blocks agree on their seams only to rounding
    return replace(mesh, points=points, curved=nodes if degree > 1 else None)


def shape_cell_count(shape: str, radius: Radius, cells: int) -> int:
    return sum(math.prod(block.counts) for block in _blocks(shape, radius, cells))


def _blocks(shape: str, radius: Radius, cells: int) -> list[Block]:
    # Counts are rounded for a coarse mesh and then doubled, so doubling `cells` halves every cell.
    factor = 1
    while cells % (2 * factor) == 0 and cells >= 8 * factor:
        factor *= 2
    builders: dict[str, Callable[..., list[Block]]] = {
        "disk": _disk,
        "annulus": _annulus,
        "sphere": _sphere,
    }
    return builders[shape](radius, cells // factor, factor)


def _disk(radius: float, coarse: int, factor: int) -> list[Block]:
    layers = max(1, round(coarse / 5))
    across = max(1, coarse - 2 * layers)
    half_width = 0.9 * radius * across / (across + 2 * layers)  # the corners reach further

    def arc(v: np.ndarray) -> np.ndarray:
        return np.exp(0.25j * np.pi * v)

    def side(v: np.ndarray) -> np.ndarray:
        return half_width * ((1 - BULGE) * (1 + 1j * v) + BULGE * arc(v))

    def core(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        corner = side(np.ones(1)).real
        x = side(u).imag + u * (side(v).real - corner)
        y = side(v).imag + v * (side(u).real - corner)
        return _plane(x + 1j * y)

    def quarter(turn: complex, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        return _plane(turn * ((1 - u) * side(v) + (1 + u) * radius * arc(v)) / 2)

    across, layers = across * factor, layers * factor
    quarters = [Block(partial(quarter, turn), (layers, across)) for turn in (1, 1j, -1, -1j)]
    return [Block(core, (across, across)), *quarters]


def _annulus(radius: tuple[float, float], coarse: int, factor: int) -> list[Block]:
    inner, outer = radius
    around = max(4, round(math.pi / 2 * (1 + inner / outer) * coarse)) * factor
    layers = (1 - inner / outer) * coarse / 2
    while layers < 1 / 3 and factor > 1:  # a thin ring keeps one layer until its cells are short
        layers, factor = 2 * layers, factor // 2

    def ring(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        return _plane(((1 - u) * inner + (1 + u) * outer) / 2 * np.exp(1j * np.pi * (1 + v)))

    return [Block(ring, (max(1, round(layers)) * factor, around))]


def _sphere(radius: float, coarse: int, factor: int) -> list[Block]:
    def face(axis: int, sign: int, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        a, b = np.tan(np.pi / 4 * u), np.tan(np.pi / 4 * v)
        on_cube = np.roll(np.stack([np.full_like(a, sign), sign * a, b], axis=-1), axis, axis=-1)
        return radius * on_cube / np.linalg.norm(on_cube, axis=-1, keepdims=True)

    count = round(math.pi / 4 * coarse) * factor
    return [
        Block(partial(face, axis, sign), (count, count)) for axis in range(3) for sign in (1, -1)
    ]


def _plane(z: np.ndarray) -> np.ndarray:
    return np.stack([z.real, z.imag], axis=-1)


def _joined(blocks: list[Block]) -> CellList:
    placed: list[np.ndarray] = []
    numbered = []
    for block in blocks:
        vertices, cells = block.grid()
        numbered.append(cells + sum(map(len, placed)))
        placed.append(block.place(*vertices.T))
    points, cells = np.concatenate(placed), np.concatenate(numbered)
    shortest = np.linalg.norm(points[cells[:, 1:3]] - points[cells[:, :1]], axis=-1).min()
    used, renumbered = np.unique(first_coincident(points, shortest / 100), return_inverse=True)
    return CellList(CELL, points[used], renumbered[cells])


def _rims(mesh: CellList, radius: Radius) -> dict[str, np.ndarray]:
    edges = mesh.facets().reshape(-1, 2)
    numbers = number_rows(edges)
    rim = edges[np.bincount(numbers)[numbers] == 1]
    if np.ndim(radius) == 0:
        return {"outer": rim}
    is_outer = np.linalg.norm(mesh.points[rim[:, 0]], axis=1) > np.mean(radius)
    return {"outer": rim[is_outer], "inner": rim[~is_outer]}
