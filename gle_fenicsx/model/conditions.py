"""What holds on each part of the boundary, as functions."""

from dataclasses import dataclass

from .expression import ZERO, variable
from .sampling import AXES, Function

NORMAL = [variable(f"normal_{axis}") for axis in AXES]
NOTHING = Function("0", ZERO)


@dataclass(frozen=True)
class Condition:
    """u = value where it is "dirichlet". Otherwise n·(∇ − iA)u + alpha·u = value."""

    key: str
    kind: str
    part: str | None  # None is all that no other condition names
    value: Function = NOTHING  # of x, t and the NORMAL
    alpha: Function = NOTHING

    @property
    def is_named(self) -> bool:
        return self.key != "domain.boundary"
