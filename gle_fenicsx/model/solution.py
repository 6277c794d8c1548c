"""Where a run starts, and what it should find."""

import os
from dataclasses import dataclass
from pathlib import Path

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
    start_from: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        store(
            self,
            noise=values.at_least_zero("solution.noise", self.noise),
            seed=values.whole("solution.seed", self.seed),
        )
        if self.start_from is None:
            if self.exact is None and self.initial is None and not self.noise:
                raise InputError(
                    "solution.initial is missing. Give it, or solution.exact, solution.noise or "
                    "solution.start_from."
                )
        elif not isinstance(self.start_from, str | os.PathLike):
            raise InputError("solution.start_from must be a result folder's name, in quotes.")
        elif self.initial is not None:
            raise InputError(
                "solution.start_from takes the place of solution.initial. Remove one, as with "
                "--set solution.initial= on the command line."
            )
        else:
            store(self, start_from=Path(self.start_from))
