"""The choice of linear solver."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError, suggest
from .values import choice, store

METHODS = ("auto", "transform", "factor", "multigrid", "direct")
PREFIXES = ("ksp_", "pc_", "mat_", "mg_", "sub_", "fieldsplit_", "redundant_")
COMMON = ("method", "ksp_type", "ksp_rtol", "ksp_atol", "ksp_max_it", "ksp_monitor", "pc_type")


@dataclass(frozen=True, kw_only=True)
class Solver:
    """A `method`, and PETSc `options` without their leading dash."""

    method: str = "auto"
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        options = {name.lstrip("-").lower(): value for name, value in self.options.items()}
        store(self, method=choice("solver.method", self.method, METHODS), options=options)
        for name, value in options.items():
            _check_option(name, value)
        if "pc_type" in options and self.method not in ("auto", "direct"):
            raise InputError(
                f'solver.pc_type replaces solver.method = "{self.method}". Remove one of them.'
            )


def _check_option(name: str, value: Any) -> None:
    if not name.startswith(PREFIXES) or not re.fullmatch(r"\w+", name):
        raise InputError(f"solver.{name}: unknown key. {suggest(name, COMMON)}")
    # PETSc can import Python modules and write files. A shared case file may do neither.
    text = str(value).lower()
    prints = any(word in name for word in ("view", "monitor", "reason", "file", "prefix"))
    if (
        "python" in name + text
        or not re.fullmatch(r"[\w.,+-]*", text)
        or (prints and text not in ("", "none", "true", "false"))
    ):
        raise InputError(
            f"solver.{name} = {value!r}: options that name code or files are not passed on. "
            "Give a number, a word or true."
        )
