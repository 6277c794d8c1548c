"""The Q1 space. A field in it is a complex array over a rank's nodes: owned first, then ghosts."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import ufl
from dolfinx import fem
from petsc4py import PETSc

from .. import forms
from ..geometry.grid import Grid
from ..ordering import Ordering
from ..parallel import Comm, largest, offset, reduced
from .jit import compile_form


def as_pairs(z: np.ndarray) -> np.ndarray:
    """Complex values as (Re, Im) pairs in the same memory."""
    return z.view(np.float64)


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


class LocalMatrix:
    """A scalar form over a rank's own cells. Summed over the ranks, it is the whole matrix."""

    def __init__(self, form: fem.Form, like: "LocalMatrix | None" = None) -> None:
        part = fem.assemble_matrix(form).to_scipy(ghosted=True)
        self.csr = csr = part[:, : part.shape[0]]  # the other columns are for other ranks' cells
        if like is not None:  # one pattern serves both
            csr.indptr, csr.indices = like.csr.indptr, like.csr.indices
        pattern = (array.astype(PETSc.IntType, copy=False) for array in (csr.indptr, csr.indices))
        self._matrix = PETSc.Mat().createAIJWithArrays(
            csr.shape, (*pattern, csr.data), comm=PETSc.COMM_SELF
        )
        self._parts = PETSc.Mat().createDense((csr.shape[0], 2), comm=PETSc.COMM_SELF)
        self._parts.setUp().assemble()
        self._images = self._matrix.matMult(self._parts)
        self._last = (np.empty(0), np.empty(0))

    def __matmul__(self, z: np.ndarray) -> np.ndarray:
        """Both parts are columns of one product, which reads the matrix once."""
        parts, result = self._parts.getDenseArray(), np.empty_like(z)
        parts[:, 0], parts[:, 1] = z.real, z.imag
        self._matrix.matMult(self._parts, result=self._images)
        result.real, result.imag = self._images.getDenseArray(readonly=True).T
        return result

    def times_level(self, z: np.ndarray) -> np.ndarray:
        """The product with values that never change. A level's mass and its step share it."""
        if self._last[0] is not z:
            self._last = (z, self @ z)
        return self._last[1]


class Space:
    def __init__(self, grid: Grid, comm: Comm) -> None:
        self.grid, self.comm, self.mesh = grid, comm, grid.mesh
        self.cell = self.mesh.topology.cell_name()
        self.dimension = self.mesh.topology.dim
        self.scalars = fem.functionspace(self.mesh, ("Lagrange", 1))
        nodes = self.scalars.dofmap.index_map
        self.owned, self.size = nodes.size_local, nodes.size_global
        cells = self.mesh.topology.index_map(self.dimension)
        self.cell_count = cells.size_global
        self.cell_nodes = self.scalars.dofmap.list[: cells.size_local].astype(np.intp)

        vertices = np.empty(nodes.size_local + nodes.num_ghosts, np.intp)
        vertices[self.scalars.dofmap.list] = self.mesh.geometry.dofmaps[0]
        self.points = self.mesh.geometry.x[vertices, : self.dimension]
        self.ids = np.asarray(self.mesh.geometry.input_global_indices)[vertices]
        self.cell_ids = np.asarray(self.mesh.topology.original_cell_index)[: cells.size_local]
        if grid.is_users:
            self.ids = self._without_gaps(self.ids)
            self.cell_ids = np.arange(*cells.local_range)
        self.ordering = Ordering(comm, self.ids, self.size)

        u, v = ufl.TrialFunction(self.scalars), ufl.TestFunction(self.scalars)
        self.mass = LocalMatrix(compile_form(forms.mass(u, v), comm))
        self.stiffness = LocalMatrix(compile_form(forms.stiffness(u, v), comm), self.mass)

    @cached_property
    def pairs(self) -> fem.FunctionSpace:
        """The space of (Re u, Im u), on the same nodes in the same order."""
        pairs = fem.functionspace(self.mesh, ("Lagrange", 1, (2,)))
        assert np.array_equal(pairs.dofmap.list, self.scalars.dofmap.list)
        return pairs

    @cached_property
    def extent(self) -> np.ndarray:
        """The sides of the bounding box."""
        return np.array([largest(self.comm, x) + largest(self.comm, -x) for x in self.points.T])

    def inner(self, z: np.ndarray, loads: np.ndarray) -> float:
        """A squared norm, from z and its product with a local matrix."""
        return max(0.0, reduced(self.comm, np.vdot(z, loads).real))

    def _without_gaps(self, ids: np.ndarray) -> np.ndarray:
        ordering = Ordering(self.comm, ids, int(largest(self.comm, ids.astype(float))) + 1)
        used = ordering.sort(np.ones(len(ids), np.int64))
        return ordering.fetch(offset(self.comm, int(used.sum())) + np.cumsum(used) - 1)
