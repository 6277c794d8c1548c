"""Complex arithmetic on pairs (real part, imaginary part)."""

from typing import Any

import ufl

Pair = Any  # a UFL vector of length 2, or two numbers


def times(z: Pair, w: Pair) -> Pair:
    """The complex product z w."""
    return ufl.as_vector([z[0] * w[0] - z[1] * w[1], z[0] * w[1] + z[1] * w[0]])


def conjugate(z: Pair) -> Pair:
    return ufl.as_vector([z[0], -z[1]])


def modulus_squared(z: Pair) -> ufl.core.expr.Expr:
    """|z|²."""
    return z[0] ** 2 + z[1] ** 2


def scaled(factor: Any, u: Any) -> Any:
    """The product with a real factor, or with a pair."""
    return times(factor, u) if getattr(factor, "ufl_shape", ()) else factor * u
