"""The boundary: which condition holds on which facets, and the values at Dirichlet nodes."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..geometry.grid import Facets
from ..model.conditions import Condition, part_named
from ..model.expression import ZERO
from ..model.sampling import Function
from ..parallel import reduced, together
from ..space.facets import WallBlock, nodes_on, wall_blocks
from ..space.space import Space


class Walls:
    """Where parts meet, a Dirichlet condition wins, and of two the later one."""

    def __init__(self, space: Space, conditions: Sequence[Condition]) -> None:
        self._space = space
        self.parts = list(_on_box(space, conditions) if space.axes else _on_mesh(space, conditions))
        self.kinds = {str(condition.part): condition.kind for condition, _ in self.parts}
        labels = np.zeros(len(space.ids), np.int32)
        for label, (condition, facets) in enumerate(self.parts, 1):
            if condition.kind == "dirichlet":
                labels[nodes_on(space, facets)] = label
        labels = space.shared(labels, np.maximum)
        self.is_fixed = labels > 0
        self.fixed = np.flatnonzero(labels)
        self.has_fixed = bool(reduced(space.comm, len(self.fixed)))
        groups: dict[Function, list[int]] = {}  # sides often share their data
        for label, (condition, _) in enumerate(self.parts, 1):
            if condition.kind == "dirichlet" and condition.value.node is not ZERO:
                groups.setdefault(condition.value, []).append(label)
        self._data = [
            (value, np.flatnonzero(np.isin(labels[self.fixed], own)))
            for value, own in groups.items()
        ]
        self.are_zero = not self._data
        self.move = any("t" in value.node.variables for value, _ in self._data)

    def values(self, t: float) -> np.ndarray:
        """At the `fixed` nodes."""
        return self._values(t) if self.move else self._constant_values

    @cached_property
    def _constant_values(self) -> np.ndarray:
        return self._values(0.0)

    def _values(self, t: float) -> np.ndarray:
        result = np.zeros(len(self.fixed), complex)
        with together(self._space.comm):
            for value, places in self._data:
                result[places] = value.at(self._space.points[self.fixed[places]], t)
        return result

    @cached_property
    def with_flux(self) -> list[tuple[Condition, list[WallBlock]]]:
        """The parts through which something flows."""
        return [
            (condition, list(wall_blocks(self._space, facets)))
            for condition, facets in self.parts
            if condition.kind in ("neumann", "robin")
            and (condition.value.node is not ZERO or condition.alpha.node is not ZERO)
        ]


def _on_box(space: Space, conditions: Sequence[Condition]) -> Iterator[tuple[Condition, Facets]]:
    for condition in conditions:
        yield condition, space.grid.facets_of(str(condition.part))


def _on_mesh(space: Space, conditions: Sequence[Condition]) -> Iterator[tuple[Condition, Facets]]:
    (unnamed, *named), comm = conditions, space.comm
    exterior = space.grid.exterior()
    if not reduced(comm, int(exterior.sum())):
        key = named[0].key if named else unnamed.value.key
        if named or key == "domain.boundary_value":
            raise InputError(f"{key}: a closed curve or surface has no boundary. Remove it.")
    left, parts = exterior.copy(), []
    for condition in named:
        facets = space.grid.facets_of(
            part_named(condition.key, str(condition.part), space.grid.parts)
        )
        if reduced(comm, int((~exterior[facets]).sum())):
            raise InputError(
                f"{condition.key}: this group lies inside the domain, at least in part. "
                "A condition needs a group on the boundary."
            )
        if reduced(comm, int((~left[facets]).sum())):
            raise InputError(f"{condition.key} overlaps another named part. Keep one of the two.")
        left[facets] = False
        parts.append((condition, facets))
    if reduced(comm, int(left.sum())):
        yield unnamed, np.nonzero(left)  # type: ignore[misc]
    yield from parts
