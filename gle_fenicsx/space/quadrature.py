"""The integrals of `forms`, applied to fields at the scheme's quadrature points with no matrix.

Where a coefficient changes at each step that is five times faster than assembling, and in cells
with many nodes it is faster than a matrix that is already there.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import ufl

from .. import forms
from ..parallel import reduced
from .basis import Basis, gauss_rule
from .mapping import Samples
from .matrices import LocalMatrix
from .space import Space

MOST_NODES_TO_ASSEMBLE = 8  # in a cell
ByBlock = Sequence[np.ndarray]  # a coefficient times the weights; vectors are pulled back
Weight = ByBlock | Callable[[int, np.ndarray], np.ndarray]  # or from a block's values of the field


@dataclass(frozen=True)
class Block:
    """Some cells, along the last axis."""

    cells: slice | np.ndarray
    nodes: np.ndarray  # [node, cell]
    weights: np.ndarray  # [point, cell]

    def of(self, z: np.ndarray) -> np.ndarray:
        return z.take(self.nodes, mode="clip")

    def add(self, result: np.ndarray, loads: np.ndarray) -> None:
        np.add.at(result, self.nodes.ravel(), loads.ravel())


class Quadrature:
    """Methods that return loads give (…, v) for each node's v, over the rank's own cells."""

    def __init__(self, space: Space) -> None:
        self.space, self.rule = space, gauss_rule(space.cell, space.rule_degree)
        self.basis = Basis(space.element, self.rule)
        self.blocks = [
            Block(at.cells, self.basis.rows(space.cell_nodes[at.cells]), _lean(at.weights))
            for at in self.samples()
        ]
        self.volume = reduced(space.comm, float(sum(block.weights.sum() for block in self.blocks)))
        self._mass = self._stiffness = None
        if space.element.dim <= MOST_NODES_TO_ASSEMBLE:
            u, v = ufl.TrialFunction(space.scalars), ufl.TestFunction(space.scalars)
            self._mass = LocalMatrix(forms.mass(u, v), space.comm)
            self._stiffness = LocalMatrix(forms.stiffness(u, v), space.comm, self._mass)
        self._last = (np.empty(0), np.empty(0))

    def samples(self) -> Iterator[Samples]:
        """The geometry of each block."""
        return self.space.maps.samples(self.rule)

    def load(self, g: Callable[[Samples], np.ndarray]) -> np.ndarray:
        result = np.zeros(len(self.space.points), complex)
        for block, at in zip(self.blocks, self.samples()):
            block.add(result, self.basis.against_values(block.weights * g(at)))
        return result

    def mass(self, z: np.ndarray) -> np.ndarray:
        if self._mass is not None:
            return self._mass @ z
        return self.apply(z, weight=[block.weights for block in self.blocks])

    def mass_of_level(self, z: np.ndarray) -> np.ndarray:
        """For values that never change. A level's norm and its step share the product."""
        if self._last[0] is not z:
            self._last = (z, self.mass(z))
        return self._last[1]

    @cached_property
    def node_volumes(self) -> np.ndarray:
        """(1, v)."""
        return self.mass(np.ones(len(self.space.points), complex)).real.copy()

    def apply(
        self,
        z: np.ndarray,
        diffusion: complex = 0,
        weight: Weight | None = None,
        transport: ByBlock | None = None,
        drift: ByBlock | None = None,
    ) -> np.ndarray:
        """The sum of the linear terms of `forms` that have these coefficients."""
        if diffusion and self._stiffness is not None:
            result = self._stiffness @ z
            result *= diffusion
            diffusion = 0
        else:
            result = np.zeros_like(z)
        if not diffusion and weight is None and transport is None and drift is None:
            return result
        basis = self.basis
        for k, block in enumerate(self.blocks):
            plain: list[np.ndarray] = []
            local, sloped = block.of(z), []
            u = basis.values(local) if weight is not None or drift is not None else local
            slopes = basis.slopes(local) if diffusion or transport is not None else []
            if drift is not None:
                sloped.append(drift[k] * u)
            if diffusion:
                metric = self._metrics[k]
                sloped.append([diffusion * _sum([g * slopes[b] for b, g in r]) for r in metric])
            if transport is not None:
                plain += map(np.multiply, transport[k], slopes)
            if weight is not None:
                plain.append(np.multiply(u, weight(k, u) if callable(weight) else weight[k], out=u))
            loads = [basis.against_values(_sum(plain))] if plain else []
            if sloped:
                loads.append(basis.against_slopes([_sum(parts) for parts in zip(*sloped)]))
            block.add(result, _sum(loads))
        return result

    @cached_property
    def _metrics(self) -> list[Any]:
        """For each block and reference axis, the weighted metric's entries that are not zero."""
        metrics = []
        for at in self.samples():
            metric = np.einsum("ai...,bi...->ab...", at.dual, at.dual) * at.weights
            sizes = np.sqrt(np.einsum("aa...->a...", abs(metric)))
            kept = (abs(metric) > 1e-13 * sizes * sizes[:, None]).any(axis=(2, 3))
            rows = zip(metric, map(np.flatnonzero, kept))
            metrics.append([[(b, _lean(row[b])) for b in columns] for row, columns in rows])
        return metrics

    def inner(self, z: np.ndarray, loads: np.ndarray) -> float:
        """A squared norm, from z and its loads."""
        return max(0.0, reduced(self.space.comm, np.vdot(z, loads).real))


def _lean(by_cell: np.ndarray) -> np.ndarray:
    """What equal cells share is stored once."""
    first = by_cell[..., :1].copy()
    is_shared = (abs(by_cell - first) <= 1e-12 * abs(first)).all()
    return np.broadcast_to(first, by_cell.shape) if is_shared else by_cell.copy()


def _sum(parts: Sequence[np.ndarray]) -> np.ndarray:
    """In the memory of the first."""
    total = parts[0]
    for part in parts[1:]:
        total += part
    return total
