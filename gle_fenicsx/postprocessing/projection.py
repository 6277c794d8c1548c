"""The Ritz projection R_h, and the discrete Laplacian Δ_h."""

from collections.abc import Callable
from types import SimpleNamespace

import numpy as np
import scipy.sparse
from petsc4py import PETSc

from ..algebra.krylov import Krylov
from ..algebra.multigrid import GAMG, low_order_matrices
from ..parallel import together
from ..space.unknowns import Unknowns, entries
from .measures import Measures


def ritz(measures: Measures, t: float) -> np.ndarray:
    """(∇(u − R_h u), ∇v) = 0, with u's nodal values on Dirichlet sides, or else u's mean."""
    system, space, exact, basis = measures.system, measures.space, measures.exact, measures.basis
    quadrature, nodal = system.quadrature, measures.nodal_exact(t)
    guess = system.unknowns.constrain(nodal, nodal[system.unknowns.fixed])
    loads, integral = -quadrature.apply(guess, 1), 0j
    with together(system.comm):
        for at in measures.samples():
            u = exact.with_gradient(at.points, t) * at.weights
            by_cell = basis.against_slopes(list(at.pulled_back(u[1:]).copy()))
            np.add.at(loads, basis.rows(space.cell_nodes[at.cells]), by_cell)
            integral += u[0].sum()
    mass, stiffness = low_order_matrices(space)
    definite = stiffness + mass / space.extent.max() ** 2
    singular = not system.walls.has_fixed
    projection = guess + _solve(
        system.unknowns, lambda z: quadrature.apply(z, 1), loads, definite, GAMG, singular
    )
    if singular:
        missing = system.comm.allreduce(integral - quadrature.node_volumes @ projection)
        projection += missing / quadrature.volume
    return projection


def discrete_laplacian(measures: Measures, values: np.ndarray) -> np.ndarray:
    """(Δ_h U, v) = −(∇U, ∇v), for every v that vanishes on Dirichlet sides."""
    quadrature, mass = measures.system.quadrature, low_order_matrices(measures.space)[0]
    loads = -quadrature.apply(values, 1)
    return _solve(measures.system.unknowns, quadrature.mass, loads, mass, {"pc_type": "jacobi"})


def _solve(
    unknowns: Unknowns,
    product: Callable[[np.ndarray], np.ndarray],
    loads: np.ndarray,
    like: scipy.sparse.spmatrix,
    preconditioner: dict,
    singular: bool = False,
) -> np.ndarray:
    """Conjugate gradients for a real, symmetric product, preconditioned from a matrix like it."""
    right, found = unknowns.vector(), unknowns.vector()
    unknowns.collect(loads, right)
    if singular:
        entries(right)[:] -= unknowns.comm.allreduce(entries(right).sum()) / unknowns.size
    context = SimpleNamespace(mult=lambda _, x, y: unknowns.collect(product(unknowns.spread(x)), y))
    matrix = PETSc.Mat().createPython((right.sizes,) * 2, context, unknowns.comm)
    krylov = Krylov(unknowns.comm, {"ksp_type": "cg", "ksp_max_it": 2000, **preconditioner}, {})
    krylov.ksp.setOperators(matrix, unknowns.matrix(scipy.sparse.kron(like, np.eye(2))))
    krylov.solve(right, found)
    krylov.ksp.destroy(), matrix.destroy()
    return unknowns.spread(found).copy()
