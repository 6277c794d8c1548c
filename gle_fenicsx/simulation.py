"""From a problem to its states. Nothing is written, printed or drawn."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .algebra.choice import linear_solver
from .algebra.krylov import NotConverged
from .algebra.operator import NotFinite
from .algebra.solver import LinearSolver
from .discrete.system import System, communicator
from .errors import ComputationError, GleWarning, InputError
from .io.earlier import carried
from .model.problem import Problem, time_of
from .parallel import Comm, reduced, stoppable, stoppable_items
from .postprocessing.consistency import contradictions
from .postprocessing.doubts import doubts
from .postprocessing.measures import Measures
from .state import State, state_of
from .stepping.control import Progress, adaptive_steps, equal_steps
from .stepping.crank_nicolson import CrankNicolson
from .stepping.guard import Guard
from .stepping.runge_kutta import RungeKutta
from .stepping.scheme import Level, Scheme
from .stepping.tableau import ARK4


class WarningLog(list[str]):
    """Every rank keeps a warning, and rank 0 shows it."""

    def __init__(self, comm: Comm) -> None:
        self._shows = comm.rank == 0

    def __call__(self, message: str) -> None:
        self.append(message)
        if self._shows:
            warnings.warn(message, GleWarning, stacklevel=2)


class Simulation:
    """Building one checks all input that can be checked before the first step."""

    def __init__(self, problem: Problem, comm: Comm | None = None, by_input: bool = False) -> None:
        self.time = time = time_of(problem)
        self.system = system = System(problem, comm, by_input)
        self.measures = Measures(system)
        self.warn = WarningLog(system.comm)
        self.probes = self.measures.probes(problem.output.probes)
        data = initial_data(system, self.warn)
        initial = Level(0, 0.0, system.initial_state(data))
        self.beginning = Progress((initial,), time.step)
        self.solver = linear_solver(system.linear, system.unknowns, problem.solver, self.warn)
        self._scheme = _scheme(system, self.solver)
        self._guard = Guard(system, self._scheme, self.warn)
        self._guard.check_start(initial)
        if problem.solver.options:  # PETSc judges its options only when it uses them
            with contextlib.suppress(NotConverged, NotFinite):
                self._scheme.advance([initial], min(time.step, time.end))
        for message in [*doubts(system, initial.values, time), *contradictions(system, data)]:
            self.warn(message)

    def states(self, start: Progress) -> Iterator[tuple[Progress, State]]:
        """The state at `start`, then one for each step up to the end."""
        time, counted = self.time, self.solver.iterations
        yield start, self._state(start, 0)
        if (last := start.levels[-1]).t >= time.end * (1 - 1e-13):
            return
        steps = equal_steps(time, self._scheme, self._guard, start)
        if time.tolerance is not None:
            every = self.system.problem.output.every
            steps = adaptive_steps(time, self._scheme, self._guard, start, every)
        try:
            for progress in steps:
                yield progress, self._state(progress, self.solver.iterations - counted)
                last, counted = progress.levels[-1], self.solver.iterations
        except NotConverged as failure:
            raise ComputationError(
                f"The linear solve did not converge in the step from t = {last.t:.6g} "
                f"({failure}). Lower time.step, or relax or remove the options under [solver]."
            ) from None
        except NotFinite:
            raise ComputationError(
                f"{self.system.pointwise.key} is not finite for some |u|² of the step from t = "
                f"{last.t:.6g}. Make it finite for every s ≥ 0, or lower time.step."
            ) from None
        except InputError as error:
            if last is start.levels[-1]:
                raise
            raise ComputationError(str(error)) from None

    def _state(self, progress: Progress, iterations: int) -> State:
        level = progress.levels[-1]
        return state_of(self.measures, level.values, level.t, level.steps, iterations)


def initial_data(system: System, warn: WarningLog) -> np.ndarray:
    folder = system.problem.solution.start_from
    return system.initial_data() if folder is None else carried(Path(folder), system.space, warn)


def _scheme(system: System, solver: LinearSolver) -> Scheme:
    time, parts = time_of(system.problem), (system.pointwise, system.loads, system.walls)
    if time.order == 2:
        return CrankNicolson(solver, system.quadrature, *parts, time.damped_start)
    volumes = system.quadrature.node_volumes
    gain = reduced(system.comm, float(volumes @ system.growth)) / system.quadrature.volume
    tableau = ARK4 if system.pointwise.obeys(system.walls) else ARK4.with_accurate_stages()
    return RungeKutta(tableau, solver, system.unknowns, *parts, max(gain, 0.0))


def solve(problem: Problem, *, comm: Comm | None = None) -> Iterator[State]:
    """The state at t = 0, then the state after each step. Steps are taken as you ask for them."""
    with stoppable(comm := communicator(problem, comm)):
        simulation = Simulation(problem, comm)
    return stoppable_items(comm, (state for _, state in simulation.states(simulation.beginning)))
