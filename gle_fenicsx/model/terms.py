"""The terms of the equation, each stated once. Together they give M u′ + L u = N(u, t)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from .. import forms
from .equation import Equation
from .expression import ZERO, Node, U, apply, number, substitute, variable
from .sampling import Function
from .surface import Tangents

Form = Callable[..., Any]  # a linear term of `forms`
S = variable("s")
SMALLEST_S = 1e-60


@dataclass(frozen=True)
class Term:
    """A part of the left side of u_t + … = source.

    It adds the `linear` forms to L, each with its coefficient, and −rate·u + forcing to N.
    """

    key: str
    strong: Callable[[Node], Node]  # what it makes of a given u
    linear: Mapping[Form, Sequence[Node]] = field(default_factory=dict)
    rate: Node = ZERO
    forcing: Node = ZERO
    gain: Node = ZERO  # the fastest growth that its part of L can cause at x
    flux: Callable[[Node], Sequence[Node]] | None = None  # its part of what walls prescribe


class Read(Protocol):
    def __call__(self, key: str, given: Any, variables: Sequence[str]) -> Function: ...


def terms_of(equation: Equation, read: Read, space: Tangents) -> Iterator[Term]:
    """`read` turns what the user gave for a key into a function of the named variables."""
    x, reaction = space.axes, complex(equation.kappa, equation.zeta)
    diffusion = complex(equation.nu, equation.eta)
    yield _diffusion(diffusion, space)
    yield _reaction(reaction, read("equation.f", equation.f, "s"))
    yield _gain("equation.gamma", read("equation.gamma", equation.gamma, x).node)


def _diffusion(constant: complex, space: Tangents) -> Term:
    """−(ν + iη)Δu."""
    return Term(
        "equation.nu or equation.eta",
        lambda u: space.divergence(space.gradient(u)) * -constant,
        {forms.diffusion: [number(constant)]},
        flux=space.gradient,
    )


def _reaction(constant: complex, f: Function) -> Term:
    """(κ + iζ) f u."""
    s = apply("abs2", U)
    if _is_mildly_singular(f):
        s = apply("max", s, SMALLEST_S)
    rate = substitute(f.node, {S: s}) * constant
    return Term(f.key, lambda u: substitute(rate, {U: u}) * u, rate=rate)


def _is_mildly_singular(f: Function) -> bool:
    """Whether f has no value at s = 0 while f u tends to 0, as for log(s)."""
    s = np.array([0, SMALLEST_S])
    at_zero, nearby = f(s=s, t=0.0, **dict.fromkeys("xyz", np.full(2, 0.37))) + 0 * s
    return not np.isfinite(at_zero) and abs(nearby) * SMALLEST_S**0.5 < 1e-6


def _gain(key: str, gamma: Node) -> Term:
    """−γu. L takes γ as it is at the start, and N what changes from there."""
    at_start = substitute(gamma, {variable("t"): ZERO})
    change = ZERO if at_start is gamma else at_start - gamma
    linear = {forms.weighted_mass: [-at_start]}
    return Term(key, lambda u: -gamma * u, linear, rate=change, gain=apply("re", at_start))
