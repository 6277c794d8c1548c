"""Forms that DOLFINx assembles over a rank's own cells. Summed over the ranks, they are whole."""

from collections.abc import Callable

import numpy as np
import scipy.sparse
import ufl
from dolfinx import fem
from petsc4py import PETSc

from ..parallel import Comm
from .jit import compile_form


def local_matrix(form: fem.Form) -> scipy.sparse.csr_matrix:
    """On the rank's nodes: of numbers, or for a form of pairs of 2×2 blocks."""
    part = fem.assemble_matrix(form).to_scipy(ghosted=True)
    if part.shape[0] == part.shape[1]:
        return part
    return part.tocsr()[:, : part.shape[0]]  # the other columns are for other ranks' cells


class LocalMatrix:
    """A real scalar form that acts on complex fields."""

    def __init__(self, form: ufl.Form, comm: Comm, like: "LocalMatrix | None" = None) -> None:
        self.csr = csr = local_matrix(compile_form(form, comm)).copy()
        if like is not None:  # one pattern serves both
            csr.indptr, csr.indices = like.csr.indptr, like.csr.indices
        pattern = (array.astype(PETSc.IntType, copy=False) for array in (csr.indptr, csr.indices))
        self._matrix = PETSc.Mat().createAIJWithArrays(
            csr.shape, (*pattern, csr.data), comm=PETSc.COMM_SELF
        )
        self._parts = PETSc.Mat().createDense((csr.shape[0], 2), comm=PETSc.COMM_SELF)
        self._parts.setUp().assemble()
        self._images = self._matrix.matMult(self._parts)

    def __matmul__(self, z: np.ndarray) -> np.ndarray:
        """Both parts are columns of one product, which reads the matrix once."""
        parts, result = self._parts.getDenseArray(), np.empty_like(z)
        parts[:, 0], parts[:, 1] = z.real, z.imag
        self._matrix.matMult(self._parts, result=self._images)
        result.real, result.imag = self._images.getDenseArray(readonly=True).T
        return result


def on_each_part(
    apply: Callable[[PETSc.Vec, PETSc.Vec], None], z: np.ndarray, x: PETSc.Vec, y: PETSc.Vec
) -> np.ndarray:
    """A real operator's action on complex values, with work vectors x and y."""
    result = np.empty_like(z)
    for given, image in ((z.real, result.real), (z.imag, result.imag)):
        x.array_w[:] = given
        apply(x, y)
        image[:] = y.array_r
    return result
