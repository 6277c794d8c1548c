"""What holds on each part of the boundary: as a user gives it, and as functions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from ..errors import InputError, suggest
from .expression import ZERO, variable
from .sampling import AXES, Function
from .values import Formula, choice

KINDS = ("dirichlet", "neumann", "robin")
UNNAMED = "domain.boundary"
NORMAL = [variable(f"normal_{axis}") for axis in AXES]
NOTHING = Function("0", ZERO)


@dataclass(frozen=True, kw_only=True)
class Boundary:
    """u = value if the `kind` is "dirichlet". Otherwise n·(∇ − iA)u + alpha·u = value."""

    kind: str
    alpha: Formula | None = None
    value: Formula | None = None


def checked_boundaries(given: Any) -> dict[str, Boundary]:
    """From a Boundary, or a table of its keys, for each name."""
    if not isinstance(given, Mapping):
        raise InputError('boundary must map names to conditions: {"xmin": Boundary(kind=…)}.')
    return {str(name): _checked(f"boundary.{name}", part) for name, part in given.items()}


def _checked(key: str, given: Any) -> Boundary:
    keys = vars(given) if isinstance(given, Boundary) else given
    if not isinstance(keys, Mapping):
        raise InputError(
            f"{key} must be a table for one part of the boundary. Write [boundary.NAME], and "
            'under it kind = "dirichlet". For the whole boundary, set domain.boundary.'
        )
    for name in keys:
        if name not in (known := [field.name for field in fields(Boundary)]):
            raise InputError(f"{key}.{name}: unknown key. {suggest(str(name), known)}")
    if "kind" not in keys:
        raise InputError(f"{key}.kind is missing. Add it: {', '.join(KINDS)}.")
    if str(keys["kind"]).lower() == "periodic":
        raise InputError(f"{key}.kind cannot be periodic. Set that for an axis in domain.boundary.")
    kind = choice(f"{key}.kind", keys["kind"], KINDS)
    if (kind == "robin") != (keys.get("alpha") is not None):
        raise InputError(f'{key}.alpha goes with kind = "robin". Give both, or neither.')
    return Boundary(**{**keys, "kind": kind})


def part_named(key: str, name: str, parts: Iterable[str]) -> str:
    parts = list(parts)
    alike = [part for part in parts if part.casefold() == name.strip().casefold()]
    if name in parts or len(alike) == 1:
        return name if name in parts else alike[0]
    remedy = (
        f"The parts are: {', '.join(parts)}."
        if parts
        else ("It has no named parts. Use domain.boundary, or a mesh file with physical groups.")
    )
    raise InputError(f"{key}: this domain's boundary has no such part. {remedy}")


@dataclass(frozen=True)
class Condition:
    key: str
    kind: str
    part: str | None  # None is all that no other condition names
    value: Function = NOTHING  # of x, t and the NORMAL
    alpha: Function = NOTHING

    @property
    def is_named(self) -> bool:
        return self.key != UNNAMED
