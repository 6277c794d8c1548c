"""The equation as a user gives it."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError
from .values import Formula, at_least_zero, is_list, real, store


@dataclass(frozen=True, kw_only=True)
class Equation:
    """u_t + b·∇u − (ν + iη)(∇ − iA)²u + (κ + iζ) f u − γu = source + σξ."""

    nu: float
    eta: float = 0.0
    kappa: float
    zeta: float = 0.0
    gamma: Formula
    f: Formula = "s"
    source: Formula | None = None
    velocity: Sequence[Formula] | None = None
    vector_potential: Sequence[Formula] | None = None
    white_noise: float = 0.0

    def __post_init__(self) -> None:
        for name in ("nu", "eta", "kappa", "zeta"):
            store(self, **{name: real(f"equation.{name}", getattr(self, name))})
        store(self, white_noise=at_least_zero("equation.white_noise", self.white_noise))
        for name in ("velocity", "vector_potential"):
            if (vector := getattr(self, name)) is not None:
                store(self, **{name: tuple(vector) if is_list(vector) else (vector,)})
        if self.nu < 0:
            raise InputError(
                f"equation.nu is {self.nu:g}, which makes the problem ill-posed. Give 0 or more."
            )
