"""The Ritz projection R_h, and the discrete Laplacian Δ_h."""

from typing import Any

import numpy as np
from petsc4py import PETSc

from ..algebra.linear import Krylov
from ..parallel import together
from ..space.space import LocalMatrix, on_each_part
from ..space.system import System
from ..space.unknowns import entries
from .measures import Measures


def ritz(measures: Measures, t: float) -> np.ndarray:
    """(∇(u − R_h u), ∇v) = 0, with u's nodal values on Dirichlet sides, or else u's mean."""
    system, space, exact = measures.system, measures.space, measures.exact
    nodal = measures.nodal_exact(t)
    guess = system.unknowns.constrain(nodal, nodal[system.unknowns.fixed])
    loads, integral, rule = -(space.stiffness @ guess), 0j, measures.rule
    with together(system.comm):
        for at in rule.samples():
            u = exact.with_gradient(at.points, t) * at.weights
            pulled_back = np.einsum("kicq,icq->kcq", at.inverse_jacobian, u[1:])
            by_cell = (pulled_back @ measures.basis[1:]).sum(axis=0)
            np.add.at(loads, space.cell_nodes[at.cells], by_cell)
            integral += u[0].sum()
    singular = not system.unknowns.has_walls
    projection = guess + _solve(system, space.stiffness, loads, "gamg", singular)
    if singular:
        volumes = space.mass @ np.ones_like(guess)
        missing = system.comm.allreduce(integral - volumes @ projection)
        projection += missing / system.comm.allreduce(volumes.sum())
    return projection


def discrete_laplacian(system: System, values: np.ndarray) -> np.ndarray:
    """(Δ_h U, v) = −(∇U, ∇v), for every v that vanishes on Dirichlet sides."""
    return _solve(system, system.space.mass, -(system.space.stiffness @ values), "jacobi")


def _solve(
    system: System, local: LocalMatrix, loads: np.ndarray, pc: str, singular: bool = False
) -> np.ndarray:
    unknowns = system.unknowns
    matrix, right = unknowns.matrix(local.csr), unknowns.vector()
    unknowns.collect(loads, right)
    if singular:
        matrix.setNullSpace(PETSc.NullSpace().create(constant=True, comm=system.comm))
        entries(right)[:] -= system.comm.allreduce(entries(right).sum()) / unknowns.size
    options: dict[str, Any] = {"ksp_type": "cg", "pc_type": pc, "ksp_max_it": 2000}
    if singular:
        options["mg_coarse_pc_type"] = "svd"
    krylov = Krylov(system.comm, options, {})
    krylov.ksp.setOperators(matrix)
    return unknowns.field(on_each_part(krylov.solve, entries(right), *matrix.createVecs()))
