"""The terms of the equation, each stated once. Together they give M u′ + L u = N(u, t)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from .. import forms
from ..errors import InputError
from .equation import Equation
from .expression import ZERO, Node, U, apply, number, substitute, variable
from .sampling import Function
from .splitting import split_by_u
from .surface import Tangents, dot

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
    source: Node = ZERO  # on the right side, and free of u
    gain: Node = ZERO  # the fastest growth that its part of L can cause at x
    flux: Callable[[Node], Sequence[Node]] | None = None  # its part of what walls prescribe
    real: Sequence[Node] = ()  # what must have no imaginary part


class Read(Protocol):
    def __call__(self, key: str, given: Any, variables: Sequence[str]) -> Function: ...


def terms_of(equation: Equation, read: Read, space: Tangents) -> Iterator[Term]:
    """`read` turns what the user gave for a key into a function of the named variables."""
    x, diffusion = space.axes, complex(equation.nu, equation.eta)

    def vector(name: str) -> list[Node]:
        if len(given := getattr(equation, name)) != len(x):
            raise InputError(
                f"equation.{name} has {len(given)} entries, and a point has {len(x)} coordinates. "
                "Give a list with a formula for each."
            )
        return [read(f"equation.{name}", entry, x).node for entry in given]

    yield _diffusion(diffusion, space)
    yield _reaction(
        complex(equation.kappa, equation.zeta), read("equation.f", equation.f, f"s{x}t")
    )
    yield _gain("equation.gamma", read("equation.gamma", equation.gamma, f"{x}t").node)
    if equation.source is not None:
        yield from _source(read("equation.source", equation.source, f"{x}tu"))
    if equation.velocity is not None:
        yield _flow(vector("velocity"), equation.nu, space)
    if equation.vector_potential is not None:
        yield _magnetic(vector("vector_potential"), diffusion, space)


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
    try:
        at_zero, nearby = f(s=s, t=0.0, **dict.fromkeys("xyz", np.full(2, 0.37))) + 0 * s
    except Exception:  # a user's function may refuse values that it will never meet
        return False
    return not np.isfinite(at_zero) and abs(nearby) * SMALLEST_S**0.5 < 1e-6


def _gain(key: str, gamma: Node) -> Term:
    """−γu. L takes γ as it is at the start, and N what changes from there."""
    at_start = substitute(gamma, {variable("t"): ZERO})
    change = ZERO if at_start is gamma else at_start - gamma
    linear = {forms.weighted_mass: [-at_start]}
    return Term(key, lambda u: -gamma * u, linear, rate=change, gain=apply("re", at_start))


def _source(source: Function) -> Iterator[Term]:
    """What is linear in u counts as γ does, so that it is implicit."""
    free, factor, rest = split_by_u(source.node)
    yield Term(source.key, lambda u: -substitute(rest, {U: u}), forcing=rest, source=free)
    yield _gain(source.key, factor)


def _flow(b: list[Node], nu: float, space: Tangents) -> Term:
    """b·∇u. Its imaginary part feeds waves, as far as diffusion lets it."""
    feeding = [apply("im", part) for part in b]
    return Term(
        "equation.velocity",
        lambda u: dot(b, space.gradient(u)),
        {forms.transport: b},
        gain=dot(feeding, feeding) / (4 * nu) if nu else ZERO,
    )


def _magnetic(given: list[Node], constant: complex, space: Tangents) -> Term:
    """What −(ν + iη)(∇ − iA)²u has beyond the diffusion."""
    a = space.along(given)

    def flux(u: Node) -> list[Node]:
        return [part * u * -1j for part in a]

    def strong(u: Node) -> Node:
        inner = space.divergence(flux(u)) - dot(a, space.gradient(u)) * 1j - dot(a, a) * u
        return inner * -constant

    linear = {
        forms.transport: [part * (1j * constant) for part in a],
        forms.drift: [part * (-1j * constant) for part in a],
        forms.weighted_mass: [dot(a, a) * constant],
    }
    return Term("equation.vector_potential", strong, linear, flux=flux, real=given)
