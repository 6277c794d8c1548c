"""The equation as a user gives it."""

from dataclasses import dataclass

from ..errors import InputError
from .values import Formula, real, store


@dataclass(frozen=True, kw_only=True)
class Equation:
    """u_t − (ν + iη)Δu + (κ + iζ) f(|u|²) u − γu = source."""

    nu: float
    eta: float = 0.0
    kappa: float
    zeta: float = 0.0
    gamma: Formula
    f: Formula = "s"
    source: Formula | None = None

    def __post_init__(self) -> None:
        for name in ("nu", "eta", "kappa", "zeta"):
            store(self, **{name: real(f"equation.{name}", getattr(self, name))})
        if self.nu < 0:
            raise InputError(
                f"equation.nu is {self.nu:g}, which makes the problem ill-posed. Give 0 or more."
            )
