"""A problem on its mesh. This is where the parts are put together; each takes only what it uses."""

from functools import cached_property

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from ..errors import InputError
from ..geometry.meshes import build_grid
from ..model.problem import Problem, functions_of, tangents_of
from ..model.sampling import Function
from ..parallel import Comm, check_launch, largest, together
from ..space.quadrature import Quadrature
from ..space.space import Space
from ..space.unknowns import Unknowns
from .linear import LinearPart
from .loads import Loads
from .noise import WhiteNoise, normal_draws
from .pointwise import Pointwise
from .walls import Walls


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
    def __init__(self, problem: Problem, comm: Comm | None = None, by_input: bool = False) -> None:
        self.problem, domain, self.by_input = problem, problem.domain, by_input
        self.comm = communicator(problem, comm)
        PETSc.garbage_cleanup(self.comm)  # what earlier runs left behind
        grid = build_grid(domain, problem.parameters, self.comm, by_input)
        self.functions = functions_of(problem, tangents_of(domain, grid.mesh))
        self.space = Space(grid, domain.degree, self.comm)
        self.walls = Walls(self.space, self.functions.conditions)
        self.unknowns = Unknowns(self.space, self.walls.is_fixed, self.walls.kinds)
        self.quadrature = Quadrature(self.space)
        self._last_peak = (np.empty(0), 0.0)
        self._check_real()

    def _check_real(self) -> None:
        given = [Function(term.key, node) for term in self.functions.terms for node in term.real]
        with together(self.comm):
            for at in self.quadrature.samples() if given else ():
                for function in given:
                    if (
                        abs((values := function.at(at.points)).imag).max()
                        > 1e-13 * abs(values).max()
                    ):
                        raise InputError(f"{function.key} must be real. Drop its imaginary part.")

    @cached_property
    def linear(self) -> LinearPart:
        return LinearPart(self.quadrature, self.functions.coefficients(), self.walls)

    @cached_property
    def pointwise(self) -> Pointwise:
        return Pointwise(self.quadrature, self.functions.rate, self.functions.forcing)

    @cached_property
    def loads(self) -> Loads:
        strength, seed = self.problem.equation.white_noise, self.problem.solution.seed
        noise = WhiteNoise(self.space, strength, seed) if strength else None
        source, diffusion = self.functions.source, self.linear.diffusion
        return Loads(self.quadrature, source, self.walls, diffusion, noise)

    def initial_data(self) -> np.ndarray:
        """I_h u₀, before noise and boundary conditions."""
        given, space = self.problem.solution.initial, self.space
        if not isinstance(given, np.ndarray):
            with together(self.comm):
                return self.functions.initial.at(space.points)
        with together(self.comm):
            shapes = {(space.size,), space.shape or (space.size,)}
            if given.shape not in shapes or given.dtype.kind not in "iufc":
                raise InputError(
                    f"solution.initial has shape {given.shape} and type {given.dtype}. Give every "
                    f"rank numbers for all nodes, of shape {' or '.join(map(str, shapes))}."
                )
            if not np.isfinite(given).all():
                raise InputError("solution.initial is not finite. Replace its NaN and infinities.")
        return given.ravel()[space.ids].astype(complex)

    def initial_state(self, data: np.ndarray) -> np.ndarray:
        """The data with their noise, under the boundary conditions."""
        solution = self.problem.solution
        if solution.noise:
            draws = normal_draws(np.random.PCG64(solution.seed), self.space.ordering)
            data = data + solution.noise * draws[:, 0]
        return self.unknowns.constrain(data, self.walls.values(0.0))

    @cached_property
    def growth(self) -> np.ndarray:
        """A bound at each node on the growth that L causes. A constant takes no memory."""
        gain, points = self.functions.gain, self.space.points
        with together(self.comm):
            values = gain.at(points).real if gain.node.variables else gain.node.value
        return np.broadcast_to(values - self._least_damping(), len(points))

    def _least_damping(self) -> float:
        """ν λ₁ between a box's Dirichlet sides. A walled mesh has at least its bounding box's."""
        kinds, space = self.walls.kinds, self.space
        if space.axes:
            ends = [(kinds[f"{a}min"], kinds[f"{a}max"]) for a in "xyz"[: space.dimension]]
            walled = np.array([end == ("dirichlet", "dirichlet") for end in ends])
        elif set(kinds.values()) == {"dirichlet"} and not space.is_embedded:
            walled = np.ones(space.dimension, bool)
        else:
            return 0.0
        return self.linear.diffusion.real * float(np.sum(walled * (np.pi / space.extent) ** 2))

    def largest_modulus(self, values: np.ndarray) -> float:
        return largest(self.comm, abs(values))

    def peak_of_level(self, values: np.ndarray) -> float:
        """The same, for values that never change. The guard and the state share it."""
        if self._last_peak[0] is not values:
            self._last_peak = (values, self.largest_modulus(values))
        return self._last_peak[1]
