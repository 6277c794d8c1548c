"""A problem on its mesh: the space, the unknowns and the data there."""

from functools import cached_property

from mpi4py import MPI

import numpy as np
import scipy.special
from petsc4py import PETSc

from ..errors import InputError
from ..geometry.meshes import build_grid
from ..model.problem import Problem
from ..parallel import Comm, check_launch, largest, together
from .quadrature import Quadrature
from .space import Space
from .unknowns import Unknowns


def communicator(problem: Problem, comm: Comm | None) -> Comm:
    """The ranks that share the problem: its own mesh's, or `comm`, or all."""
    check_launch()
    own = getattr(problem.domain.mesh, "comm", None)
    if own is not None and comm is not None and MPI.Comm.Compare(own, comm) > MPI.CONGRUENT:
        raise InputError("comm has other ranks than domain.mesh. Leave comm out.")
    if comm is not None:
        return comm
    # PETSc objects outlive the mesh, so they prefer a communicator that is never freed.
    lasting = (MPI.COMM_WORLD, MPI.COMM_SELF)
    return next((c for c in lasting if own is None or c.Compare(own) <= MPI.CONGRUENT), own)  # type: ignore[return-value]


class System:
    def __init__(self, problem: Problem, comm: Comm | None = None) -> None:
        self.problem, self.functions = problem, problem._functions
        self.comm = communicator(problem, comm)
        PETSc.garbage_cleanup(self.comm)  # what earlier runs left behind
        self.space = Space(build_grid(problem, self.comm), self.comm)
        self.unknowns = Unknowns(self.space, problem.domain.boundary)

    @cached_property
    def quadrature(self) -> Quadrature:
        return Quadrature(self.space)

    def gamma_at(self, points: np.ndarray) -> np.ndarray:
        """γ as an array like the points', which takes no memory if γ is constant."""
        gamma = self.functions.gamma
        with together(self.comm):
            values = gamma.at(points) if gamma.node.variables else gamma.node.value
            if np.any(values.imag):
                raise InputError("equation.gamma must be real. Put an imaginary part into f.")
        return np.broadcast_to(np.ascontiguousarray(values.real), points.shape[:-1])

    def boundary_values(self, t: float) -> np.ndarray:
        with together(self.comm):
            return self.functions.boundary.at(self.space.points[self.unknowns.fixed], t)

    def initial_data(self) -> np.ndarray:
        """I_h u₀, before noise and boundary conditions."""
        given, space = self.problem.solution.initial, self.space
        if not isinstance(given, np.ndarray):
            with together(self.comm):
                return self.functions.initial.at(space.points)
        with together(self.comm):
            shapes = {(space.size,), space.grid.shape or (space.size,)}
            if given.shape not in shapes or given.dtype.kind not in "iufc":
                raise InputError(
                    f"solution.initial has shape {given.shape} and type {given.dtype}. Give every "
                    f"rank numbers for all nodes, of shape {' or '.join(map(str, shapes))}."
                )
            if not np.isfinite(given).all():
                raise InputError("solution.initial is not finite. Replace its NaN and infinities.")
        return given.ravel()[space.ids].astype(complex)

    def noise(self) -> np.ndarray:
        """Node k takes draws 2k and 2k + 1 of the seed's stream, whichever rank holds it."""
        solution, ordering = self.problem.solution, self.space.ordering
        stream = np.random.PCG64(solution.seed).advance(2 * ordering.slice.start)
        bits = stream.random_raw(2 * (ordering.slice.stop - ordering.slice.start))
        normal = scipy.special.ndtri(((bits >> 12) + 0.5) / 2**52)
        return solution.noise * ordering.fetch(normal.view(complex))

    @cached_property
    def lowest_eigenvalue(self) -> float:
        """λ₁ of −Δ on a box. On a mesh, that of its bounding box, which is a lower bound."""
        walls = np.array(self.unknowns.boundary) == "dirichlet"
        return float(np.sum(walls * (np.pi / self.space.extent) ** 2))

    def largest_modulus(self, values: np.ndarray) -> float:
        return largest(self.comm, abs(values))
