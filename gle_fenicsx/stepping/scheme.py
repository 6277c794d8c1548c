"""What step control knows of a scheme."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np


@dataclass(frozen=True)
class Level:
    steps: int
    t: float
    values: np.ndarray


class Scheme(Protocol):
    order: int
    kept_levels: int  # all that it needs of the past
    least_gain: float  # a step is not lengthened by a smaller factor
    error_order: int  # the power of τ in its estimate

    def advance(self, levels: Sequence[Level], t: float) -> Level: ...

    def local_error(self, past: Sequence[Level], new: Level) -> np.ndarray:
        """At each node, of the step that was just taken."""

    def misstep(self, levels: Sequence[Level], is_past_limit: bool) -> np.ndarray:
        """At each node, the size of what a step too large for N leaves in the newest level."""

    def stiffness(self, rate: Any, slope: Any, forcing: Any) -> Any:
        """It bounds τ to 1/(2·stiffness). Given are the rate, s·d(rate)/ds and |d(forcing)/du|."""
