"""One linear problem, and the three ways in which the scheme poses it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import ufl

from .pairs import Pair, modulus_squared, times
from .terms import load, mass, stiffness, weighted_mass


@dataclass(frozen=True, kw_only=True)
class Step:
    """Given the old level W and a frozen state Z, find U such that for all v

        ((U − W)/τ, v) + (ν + iη)(∇Ũ, ∇v) + (κ + iζ)(f(|Z|²) Ũ, v) − γ(Ũ, v) = (ḡ, v)

    with Ũ = θU + (1 − θ)W. Calling it gives the residual, which `ufl.system` splits.
    """

    space: ufl.FunctionSpace  # of pairs
    tau: Any
    diffusion: Pair  # ν + iη
    reaction: Pair  # κ + iζ
    gamma: Any
    f: Callable[[Any], Pair]
    source: Pair  # ḡ
    theta: Any = 0.5  # 1 is backward Euler, for a damped start

    def __call__(self, old: Pair, frozen: Pair) -> ufl.Form:
        u, v = ufl.TrialFunction(self.space), ufl.TestFunction(self.space)
        mean = self.theta * u + (1 - self.theta) * old
        nonlinearity = times(self.reaction, self.f(modulus_squared(frozen)))
        return (
            mass((u - old) / self.tau, v)
            + stiffness(times(self.diffusion, mean), v)
            + mass(times(nonlinearity, mean), v)
            - weighted_mass(self.gamma, mean, v)
            - load(self.source, v)
        )


# With a `Step` and UFL levels these give forms. With a solver and nodal values they give levels.
T = TypeVar("T")


def predictor(step: Callable[[Any, Any], T], u0: Any) -> T:
    """U^{1,0}: freeze the nonlinearity at U⁰."""
    return step(u0, u0)


def corrector(step: Callable[[Any, Any], T], u0: Any, predicted: Any) -> T:
    """U¹: freeze it midway between U⁰ and U^{1,0}."""
    return step(u0, (predicted + u0) / 2)


def crank_nicolson(step: Callable[[Any, Any], T], old: Any, older: Any, ratio: Any = 1.0) -> T:
    """Uⁿ: freeze it at the extrapolation from Uⁿ⁻¹ and Uⁿ⁻². `ratio` is τₙ/τₙ₋₁."""
    return step(old, old + ratio / 2 * (old - older))
