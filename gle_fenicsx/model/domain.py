"""Where the equation is solved, and what holds on the boundary."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dolfinx

from ..errors import InputError
from .sampling import Function, function_of
from .values import Formula, choice, each_axis, is_list, positive, real, store, whole

BOUNDARIES = ("dirichlet", "neumann", "periodic")
SHAPES = ("disk", "annulus", "sphere")
HIGHEST_DEGREE = 8


@dataclass(frozen=True, kw_only=True)
class Domain:
    """A `box` or a `shape` with its `cells`, or a `mesh`: a file, or a DOLFINx mesh."""

    box: Sequence[Sequence[float]] | None = None
    cells: int | Sequence[int] | None = None
    boundary: str | Sequence[str] = "dirichlet"
    boundary_value: Formula | None = None
    grading: Formula | Sequence[Formula] | None = None
    mesh: Any = None
    refine: int = 0
    degree: int = 1
    shape: str | None = None
    radius: float | Sequence[float] | None = None

    def __post_init__(self) -> None:
        store(self, refine=whole("domain.refine", self.refine))
        store(self, degree=whole("domain.degree", self.degree, 1, HIGHEST_DEGREE))
        if self.shape is not None:
            self._check_shape()
        elif self.radius is not None:
            raise InputError('domain.radius needs a shape. Add shape = "disk", or remove it.')
        elif self.mesh is None:
            self._check_box()
        else:
            self._check_mesh()
        if self.boundary_value is not None and "dirichlet" not in self._kinds:
            raise InputError(
                "domain.boundary_value has no Dirichlet side to act on. "
                'Remove it, or set domain.boundary = "dirichlet".'
            )

    @property
    def _kinds(self) -> tuple[str, ...]:
        return (self.boundary,) if isinstance(self.boundary, str) else tuple(self.boundary)

    def _check_box(self) -> None:
        if self.box is None or self.cells is None:
            missing = "box" if self.box is None else "cells"
            raise InputError(
                f"domain.{missing} is missing. Give box = [[0, 1], [0, 1]] and cells = 40, "
                "or a shape, or a mesh."
            )
        if not (
            is_list(self.box)
            and 1 <= len(self.box) <= 3
            and all(is_list(ends) and len(ends) == 2 for ends in self.box)
        ):
            raise InputError(
                "domain.box needs [low, high] for each of 1, 2 or 3 axes: [[0, 1], [0, 2]] is a "
                "rectangle, and [[0, 1]] an interval."
            )
        box = tuple(tuple(real("domain.box", end) for end in ends) for ends in self.box)
        for low, high in box:
            if not low < high:
                raise InputError(
                    f"domain.box has the reversed or empty axis [{low:g}, {high:g}]. "
                    "Put the lower end first."
                )
        if self.refine:
            raise InputError("domain.refine is for a mesh. For a box, raise domain.cells.")
        cells = each_axis("domain.cells", self.cells, len(box))
        kinds = each_axis("domain.boundary", self.boundary, len(box))
        store(
            self,
            box=box,
            cells=tuple(whole("domain.cells", count, least=1) for count in cells),
            boundary=tuple(map(_unnamed_kind, kinds)),
        )
        if self.grading is not None:
            store(self, grading=each_axis("domain.grading", self.grading, len(box)))

    def _check_shape(self) -> None:
        self._takes_the_place("shape", "box", "mesh", "grading")
        store(self, shape=choice("domain.shape", self.shape, SHAPES))
        example = "[1, 2]" if self.shape == "annulus" else "1"
        if self.radius is None or self.cells is None or is_list(self.cells):
            raise InputError(
                f'domain.shape = "{self.shape}" needs domain.radius and one number of '
                f"domain.cells across it, such as radius = {example} and cells = 12."
            )
        given: Any = self.radius if is_list(self.radius) else [self.radius]
        radii = tuple(positive("domain.radius", radius) for radius in given)
        if len(radii) != 1 + (self.shape == "annulus") or (len(radii) > 1 and radii[0] >= radii[1]):
            kind = "[inner, outer]" if self.shape == "annulus" else "one number"
            raise InputError(f"domain.radius must be {kind} for this shape, such as {example}.")
        store(self, radius=radii if len(radii) > 1 else radii[0])
        store(self, cells=whole("domain.cells", self.cells, least=1))

    def _check_mesh(self) -> None:
        self._takes_the_place("mesh", "box", "cells", "grading")
        if isinstance(self.mesh, str | os.PathLike):
            store(self, mesh=Path(self.mesh))
        elif not isinstance(self.mesh, dolfinx.mesh.Mesh):
            raise InputError("domain.mesh must be a file name in quotes, or a DOLFINx mesh.")

    def _takes_the_place(self, kind: str, *keys: str) -> None:
        for key in keys:
            if getattr(self, key) is not None:
                raise InputError(f"domain.{kind} takes the place of domain.{key}. Remove one.")
        if is_list(self.boundary) or _unnamed_kind(self.boundary) == "periodic":
            raise InputError(
                f'domain.boundary must be "dirichlet" or "neumann" on a {kind}. '
                "Periodic sides, and a kind for each axis, need a box."
            )
        store(self, boundary=_unnamed_kind(self.boundary))


def _unnamed_kind(kind: Any) -> str:
    if str(kind).strip().lower() == "robin":
        raise InputError(
            'domain.boundary cannot be "robin", which needs an alpha. Name the part: '
            '[boundary.NAME] with kind = "robin" and alpha.'
        )
    return choice("domain.boundary", kind, BOUNDARIES)


def gradings_of(domain: Domain, parameters: Mapping[str, Any]) -> list[Function]:
    gradings: Any = domain.grading or ()
    return [function_of("domain.grading", grading, ("p",), parameters) for grading in gradings]
