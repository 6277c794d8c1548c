"""The integrals that every problem is built from. Each takes scalars or pairs."""

import ufl
from ufl.algorithms import extract_elements
from ufl.core.expr import Expr
from ufl.domain import extract_domains

from .pairs import scaled


def quadrature_degree(degree: int, geometry: int = 1) -> int:
    """For elements of degree p: p + 1 Gauss points an axis, and more if the cells curve more."""
    return 2 * max(degree, min(geometry, 4)) + 1


def _rule(v: Expr) -> dict[str, int]:
    degree = max((element.embedded_superdegree for element in extract_elements(v)), default=1)
    cells = (mesh.ufl_coordinate_element() for mesh in extract_domains(v))
    geometry = max((element.embedded_superdegree for element in cells), default=1)
    return {"degree": quadrature_degree(degree, geometry)}


def load(g: Expr, v: Expr) -> ufl.Form:
    """(g, v)."""
    return ufl.inner(g, v) * ufl.dx(**_rule(v))


def mass(u: Expr, v: Expr) -> ufl.Form:
    """(u, v)."""
    return load(u, v)


def stiffness(u: Expr, v: Expr) -> ufl.Form:
    """(∇u, ∇v)."""
    return load(ufl.grad(u), ufl.grad(v))


# The linear terms. A coefficient is real, or a pair; a vector has one of those for each axis.


def weighted_mass(weight: Expr, u: Expr, v: Expr) -> ufl.Form:
    """(weight u, v)."""
    return load(scaled(weight, u), v)


def diffusion(constant: Expr, u: Expr, v: Expr) -> ufl.Form:
    """(constant ∇u, ∇v)."""
    return stiffness(scaled(constant, u), v)


def transport(vector: list[Expr], u: Expr, v: Expr) -> ufl.Form:
    """(vector·∇u, v)."""
    return sum(weighted_mass(b, u.dx(k), v) for k, b in enumerate(vector))


def drift(vector: list[Expr], u: Expr, v: Expr) -> ufl.Form:
    """(vector u, ∇v)."""
    return sum(weighted_mass(b, u, v.dx(k)) for k, b in enumerate(vector))


def wall_mass(weight: Expr, u: Expr, v: Expr, ds: ufl.Measure) -> ufl.Form:
    """(weight u, v) on a part of the boundary."""
    return ufl.inner(scaled(weight, u), v) * ds(**_rule(v))
