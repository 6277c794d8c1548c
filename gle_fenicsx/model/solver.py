"""The choice of linear solver."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError
from .values import choice, store

METHODS = ("auto", "transform", "factor", "multigrid", "direct")


@dataclass(frozen=True, kw_only=True)
class Solver:
    """A `method`, and PETSc `options` without their leading dash. Only case files limit them."""

    method: str = "auto"
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        options = {str(name).lstrip("-").lower(): value for name, value in self.options.items()}
        store(self, method=choice("solver.method", self.method, METHODS), options=options)
        for name in options:
            if not re.fullmatch(r"[!-~]+", name):
                raise InputError(
                    f"solver: {name!r:.60} is no option's name. Give the name and its value "
                    "apart, as in ksp_rtol = 1e-9."
                )
        if "pc_type" in options and self.method not in ("auto", "direct"):
            raise InputError(
                f'solver.pc_type replaces solver.method = "{self.method}". Remove one of them.'
            )
