"""Integrals over a part of the boundary."""

from collections.abc import Iterator
from dataclasses import dataclass

import basix
import numpy as np

from ..geometry.grid import Facets
from ..geometry.reference import (
    BOX_CELLS,
    SIMPLICES,
    cell_vertices,
    facet_vertices,
    gauss,
    is_simplex,
)
from ..model.sampling import AXES
from .basis import Rule, apply_factors
from .space import Space


def nodes_on(space: Space, facets: Facets) -> np.ndarray:
    """[facet, node]."""
    closure = np.array(space.element.entity_closure_dofs[space.dimension - 1])
    return space.cell_nodes[facets[0][:, None], closure[facets[1]]]


@dataclass(frozen=True)
class WallBlock:
    """Facets that have one place in their cells. Arrays are indexed [point or node, facet]."""

    nodes: np.ndarray
    table: np.ndarray  # of the basis: [point, node]
    points: np.ndarray
    weights: np.ndarray
    variables: dict[str, np.ndarray]  # the outward normal, and a surface's tangents

    def values(self, z: np.ndarray) -> np.ndarray:
        return apply_factors([self.table], z[self.nodes])

    def add(self, result: np.ndarray, integrand: np.ndarray) -> None:
        """Add (integrand, v) for each node's v."""
        np.add.at(result, self.nodes, apply_factors([self.table.T], self.weights * integrand))


def wall_blocks(space: Space, facets: Facets) -> Iterator[WallBlock]:
    normals = basix.cell.facet_outward_normals(basix.CellType[space.cell])
    for facet in np.unique(facets[1]):
        rule = _facet_rule(space.cell, facet, space.rule_degree)
        closure = space.element.entity_closure_dofs[space.dimension - 1][facet]
        table = space.element.tabulate(0, rule.points)[0, ..., 0][:, closure]
        for at in space.maps.samples(rule, facets[0][facets[1] == facet]):
            outward = at.gradient(list(normals[facet]))
            length = np.linalg.norm(outward, axis=0)
            normal = {f"normal_{axis}": part for axis, part in zip(AXES, outward / length)}
            nodes = space.cell_nodes[at.cells][:, closure].T.copy()
            yield WallBlock(nodes, table, at.points, at.weights * length, normal | at.tangents())


def _facet_rule(cell: str, facet: int, degree: int) -> Rule:
    origin, *others = cell_vertices(cell)[facet_vertices(cell)[facet]]
    if not others:
        return Rule(origin[None], np.ones(1))
    sides = (others - origin)[: len(origin) - 1]
    points, weights = gauss((SIMPLICES if is_simplex(cell) else BOX_CELLS)[len(sides)], degree)
    return Rule(origin + points @ sides, weights * np.sqrt(np.linalg.det(sides @ sides.T)))
