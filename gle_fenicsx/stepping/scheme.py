"""What step control knows of a scheme."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np


@dataclass(frozen=True)
class Level:
    steps: int
    t: float
    values: np.ndarray


class Scheme(Protocol):
    kept_levels: int  # all that it needs of the past
    error_order: int  # the power of τ in its estimate

    def advance(self, levels: Sequence[Level], t: float) -> Level: ...

    def local_error(self, past: Sequence[Level], new: Level) -> np.ndarray:
        """At each node, of the step that was just taken."""
