"""A kept factorization, for any mesh."""

from typing import Any

from petsc4py import PETSc

from ..geometry.capacity import memory_of
from ..space.space import Space
from .assembled import MixedForms
from .krylov import Krylov
from .operator import Operator

_PARALLEL_LU = next(filter(PETSc.Sys.hasExternalPackage, ("mumps", "superlu_dist")), "petsc")
LU = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": _PARALLEL_LU}
# PETSc's own factors of 2×2 blocks are quicker to use, but slower to compute.
BLOCK_LU = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_ordering_type": "nd"}
MOST_UNKNOWNS_FOR_BLOCK_LU = {1: 10**9, 2: 70_000, 3: 3_000}
ITERATIONS_A_FACTORIZATION = 20
BYTES_AN_ENTRY, MOST_NODES_A_CELL = 60, 216


def can_assemble(space: Space) -> bool:
    """Whether the couplings within each cell fit into a third of the memory, and compile soon."""
    needed = space.cell_count * (2 * space.element.dim) ** 2 * BYTES_AN_ENTRY
    return space.element.dim <= MOST_NODES_A_CELL and needed < memory_of(space.comm) / 3


class Factors:
    """The LU factors of an earlier operator, renewed once they have cost as much as new ones."""

    def __init__(self, operator: Operator) -> None:
        self._operator, self._forms = operator, MixedForms(operator.linear)
        unknowns = operator.unknowns
        small = unknowns.size <= MOST_UNKNOWNS_FOR_BLOCK_LU[unknowns.space.dimension]
        self._in_blocks = small and operator.comm.size == 1
        self._lu = Krylov(operator.comm, BLOCK_LU if self._in_blocks else LU, {})
        self._weight: complex = 0
        self._shift: complex | None = None
        self._wasted = 0

    @property
    def is_exact(self) -> bool:
        return self._shift is not None and self._shift == self._operator.only_shift

    def update(self, last_iterations: int) -> None:
        self._wasted += max(0, last_iterations - 3)
        change = abs(self._weight - self._operator.mean_weight)
        if self._wasted > ITERATIONS_A_FACTORIZATION or change >= abs(self._weight) / 2:
            self.renew()

    def renew(self) -> None:
        operator = self._operator
        matrix = operator.unknowns.matrix(self._forms.local(operator.weighted))
        self._lu.ksp.setOperators(matrix.convert("baij") if self._in_blocks else matrix)
        self._lu.set_up()
        self._weight, self._shift, self._wasted = operator.mean_weight, operator.only_shift, 0
        PETSc.garbage_cleanup(operator.comm)

    def apply(self, _: Any, x: PETSc.Vec, y: PETSc.Vec) -> None:
        self._lu.ksp.pc.apply(x, y)
