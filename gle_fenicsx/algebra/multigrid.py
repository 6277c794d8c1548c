"""Algebraic multigrid, for meshes whose factors would not fit."""

import cmath
from typing import Any

from mpi4py import MPI

import numpy as np
import scipy.sparse
import ufl
from dolfinx import fem
from petsc4py import PETSc

from .. import forms
from ..geometry.grid import distribute
from ..geometry.reference import is_simplex, sub_cells
from ..parallel import largest
from ..space.jit import compile_form
from ..space.matrices import local_matrix, on_each_part
from ..space.space import Space
from ..space.unknowns import entries
from .krylov import Krylov
from .operator import Operator

GAMG = {
    "pc_type": "gamg",
    "pc_gamg_threshold": 0.02,
    "pc_gamg_aggressive_coarsening": 0,
    "mg_levels_ksp_type": "richardson",
    "mg_levels_ksp_max_it": 1,
    "mg_levels_pc_type": "sor",
}
STRETCHED = 0.17  # a positive coupling over the diagonal, in a rectangle of about 3:1


class Multigrid:
    """A V-cycle for the real, definite |weight| mass + |ν + iη| stiffness, on each part.

    The spectrum then lies between the directions of the weight and of ν + iη, whatever h and the
    shift are. A rotation centres it on the real axis.
    """

    is_exact = False

    def __init__(self, operator: Operator) -> None:
        self._operator, self._weight = operator, 0.0
        self._mass, self._stiffness = low_order_matrices(operator.linear.space)

    def update(self, last_iterations: int) -> None:
        operator = self._operator
        weight, diffusion = operator.mean_weight, operator.linear.diffusion
        self._rotation = cmath.exp(-0.5j * (cmath.phase(weight) + cmath.phase(diffusion)))
        if abs(weight) / 2 < self._weight < abs(weight) * 2:
            return
        self._weight = abs(weight)
        local = self._weight * self._mass + abs(diffusion) * self._stiffness
        if operator.linear.robin or operator.linear.varies(forms.weighted_mass):
            ones = np.ones(local.shape[0], complex)
            uneven = operator.loads(ones) - weight * operator.linear.quadrature.node_volumes
            local += scipy.sparse.diags(abs(uneven))
        matrix = operator.unknowns.matrix(local)
        matrix.setOption(PETSc.Mat.Option.SPD, True)
        self._cycle = Krylov(operator.comm, GAMG, {})
        self._cycle.ksp.setOperators(matrix)
        self._cycle.set_up()
        self._work = matrix.createVecs()
        PETSc.garbage_cleanup(operator.comm)

    def apply(self, _: Any, x: PETSc.Vec, y: PETSc.Vec) -> None:
        cycled = on_each_part(self._cycle.ksp.pc.apply, x.array_r.view(complex), *self._work)
        np.multiply(self._rotation, cycled, out=entries(y))


def low_order_matrices(space: Space) -> tuple[scipy.sparse.csr_matrix, scipy.sparse.csr_matrix]:
    """The mass and stiffness of degree 1 on the same nodes, which stand in for the space's own."""
    scalars, nodes = space.scalars, np.arange(len(space.ids))
    if space.degree > 1:
        cells = space.cell_nodes[:, sub_cells(space.cell, space.degree)]
        cells = cells.reshape(-1, cells.shape[-1])
        mesh = distribute(MPI.COMM_SELF, space.cell, 1, cells, space.points)
        scalars = fem.functionspace(mesh, ("Lagrange", 1))
        nodes = np.empty(scalars.dofmap.index_map.size_local, np.intp)
        nodes[scalars.dofmap.list] = cells[mesh.topology.original_cell_index]

    def assembled(form: ufl.Form) -> scipy.sparse.csr_matrix:
        part = local_matrix(compile_form(form, space.comm)).tocoo()
        places = (nodes[part.row], nodes[part.col])
        return scipy.sparse.csr_matrix((part.data, places), (len(space.ids),) * 2)

    u, v = ufl.TrialFunction(scalars), ufl.TestFunction(scalars)
    mass, stiffness = assembled(forms.mass(u, v)), assembled(forms.stiffness(u, v))
    if not is_simplex(space.cell) and largest(space.comm, _couplings(stiffness)) >= STRETCHED:
        # Stretched cells have positive couplings, which aggregation takes for strong ones.
        # Integrating at the vertices removes them, and stays within a factor 3 an axis.
        (integral,) = forms.stiffness(u, v).integrals()
        stiffness = assembled(integral.integrand() * ufl.dx(scheme="GLL", degree=1))
    return mass, stiffness


def _couplings(matrix: scipy.sparse.csr_matrix) -> np.ndarray:
    part = matrix.tocoo()
    return (part.data / matrix.diagonal()[part.row].clip(1e-300))[part.row != part.col]
