"""One parallel map from the unknowns to the nodes, for Dirichlet and periodic sides alike."""

from collections.abc import Sequence

import dolfinx
import numpy as np
import scipy.sparse
from petsc4py import PETSc

from ..errors import InputError
from ..ordering import Ordering
from ..parallel import Comm, offset
from .space import Space


def complex_vector(count: int, comm: Comm | PETSc.Comm) -> PETSc.Vec:
    """A real vector with `count` pairs on this rank."""
    vector = PETSc.Vec().create(comm)
    vector.setSizes((2 * count, None), 2)
    vector.setUp()
    return vector


def entries(vector: PETSc.Vec) -> np.ndarray:
    """This rank's pairs as complex values, to read or write."""
    return vector.array.view(complex)


def pair_scatter(source: PETSc.Vec, indices: np.ndarray, target: PETSc.Vec) -> PETSc.Scatter:
    """Fill the target's pairs, in order, from the source's pairs at `indices`."""
    own = target.owner_range[0] // 2 + np.arange(len(indices))
    wanted = indices >= 0
    blocks = [
        PETSc.IS().createBlock(2, numbers[wanted].astype(PETSc.IntType), PETSc.COMM_SELF)
        for numbers in (indices, own)
    ]
    return PETSc.Scatter().create(source, blocks[0], target, blocks[1])


class Unknowns:
    """A node on a Dirichlet side has no unknown. Periodic images share one."""

    def __init__(self, space: Space, boundary: str | Sequence[str]) -> None:
        self.space, self.comm, self.boundary = space, space.comm, boundary
        self.originals, fixed = (_on_box if space.grid.axes else _on_mesh)(space, boundary)
        self.nodes = np.flatnonzero(((self.originals == space.ids) & ~fixed)[: space.owned])
        self.size = self.comm.allreduce(len(self.nodes))
        if self.size == 0:
            raise InputError(
                "Every node lies on a Dirichlet side. Raise domain.cells or domain.refine."
            )
        counted = np.zeros(space.owned, np.int64)  # from 1, so that 0 means none
        counted[self.nodes] = offset(self.comm, len(self.nodes)) + np.arange(len(self.nodes)) + 1
        by_id = Ordering(self.comm, space.ids[: space.owned], space.size).sort(counted)
        self.numbers = Ordering(self.comm, self.originals, space.size).fetch(by_id) - 1
        self.fixed = np.flatnonzero(self.numbers < 0)
        self._spread, self._collected = (
            complex_vector(len(space.ids), PETSc.COMM_SELF) for _ in range(2)
        )
        self._scatter = pair_scatter(self.vector(), self.numbers, self._spread)

    @property
    def has_walls(self) -> bool:
        return "dirichlet" in self.boundary

    def vector(self) -> PETSc.Vec:
        return complex_vector(len(self.nodes), self.comm)

    def spread(self, x: PETSc.Vec) -> np.ndarray:
        """The unknowns at the nodes, zero on Dirichlet sides. The next call reuses the array."""
        self._scatter.scatter(x, self._spread)
        return entries(self._spread)

    def collect(self, loads: np.ndarray, y: PETSc.Vec) -> None:
        """The transpose of `spread`: sum every rank's nodal loads into the unknowns."""
        entries(self._collected)[:] = loads
        y.zeroEntries()
        self._scatter.scatter(self._collected, y, PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)

    def field(self, values: np.ndarray) -> np.ndarray:
        """A new nodal field from this rank's unknowns."""
        x = self.vector()
        entries(x)[:] = values
        return self.spread(x).copy()

    def constrain(self, values: np.ndarray, on_walls: np.ndarray) -> np.ndarray:
        """A copy with equal periodic images, and the given values on Dirichlet sides."""
        field = self.field(values[self.nodes])
        field[self.fixed] = on_walls
        return field

    def matrix(self, local: scipy.sparse.spmatrix) -> PETSc.Mat:
        """A scalar matrix on the unknowns, from every rank's part on its nodes."""
        part = local.tocoo()
        sizes = (len(self.nodes), self.size)
        matrix = PETSc.Mat().create(self.comm)
        matrix.setSizes((sizes, sizes))
        matrix.setType("aij")
        numbers = self.numbers.astype(PETSc.IntType)  # PETSc skips the negative ones
        matrix.setPreallocationCOO(numbers[part.row], numbers[part.col])
        matrix.setValuesCOO(part.data)
        return matrix

    def spreading_matrix(self) -> PETSc.Mat:
        """`spread` to the owned nodes' pairs, as a matrix."""
        numbers = self.numbers[: self.space.owned]
        columns = (2 * numbers[numbers >= 0, None] + [0, 1]).ravel().astype(PETSc.IntType)
        starts = np.append(0, np.cumsum(np.repeat(numbers >= 0, 2))).astype(PETSc.IntType)
        sizes = ((2 * len(numbers), None), (2 * len(self.nodes), None))
        csr = (starts, columns, np.ones(len(columns)))
        return PETSc.Mat().createAIJ(sizes, bsize=2, csr=csr, comm=self.comm)


def _on_box(space: Space, kinds: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    index = np.unravel_index(space.ids, space.grid.shape)
    fixed = np.zeros(len(space.ids), bool)
    for i, count, kind in zip(index, space.grid.shape, kinds):
        if kind == "dirichlet":
            fixed |= (i == 0) | (i == count - 1)
        elif kind == "periodic":
            i %= count - 1
    return np.ravel_multi_index(index, space.grid.shape), fixed


def _on_mesh(space: Space, kind: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    fixed = np.zeros(len(space.ids), bool)
    if kind == "dirichlet":
        topology = space.mesh.topology
        topology.create_connectivity(topology.dim - 1, topology.dim)
        walls = dolfinx.mesh.exterior_facet_indices(topology)
        fixed[dolfinx.fem.locate_dofs_topological(space.scalars, topology.dim - 1, walls)] = True
    return space.ids, fixed
