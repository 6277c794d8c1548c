"""The integrals that every problem is built from. Each takes scalars or pairs."""

import ufl
from ufl.core.expr import Expr

QUADRATURE_DEGREE = 3  # two Gauss points an axis
dx = ufl.dx(degree=QUADRATURE_DEGREE)


def load(g: Expr, v: Expr) -> ufl.Form:
    """(g, v)."""
    return ufl.inner(g, v) * dx


def mass(u: Expr, v: Expr) -> ufl.Form:
    """(u, v)."""
    return load(u, v)


def weighted_mass(weight: Expr, u: Expr, v: Expr) -> ufl.Form:
    """(weight u, v), for a real weight."""
    return load(weight * u, v)


def stiffness(u: Expr, v: Expr) -> ufl.Form:
    """(∇u, ∇v)."""
    return load(ufl.grad(u), ufl.grad(v))
