"""Where a run starts, and what it should find."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from . import values
from .values import Formula, store


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The state at t = 0, and the exact solution where one is known."""

    exact: Formula | None = None
    initial: Formula | np.ndarray | None = None
    noise: float = 0.0
    seed: int = 0

    def __post_init__(self) -> None:
        store(
            self,
            noise=values.at_least_zero("solution.noise", self.noise),
            seed=values.whole("solution.seed", self.seed),
        )
        if self.exact is None and self.initial is None and not self.noise:
            raise InputError(
                "solution.initial is missing. Give it, or solution.exact, or solution.noise."
            )
