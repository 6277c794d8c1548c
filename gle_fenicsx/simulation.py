"""From a problem to its states. No files, terminals or plots."""

import contextlib
import warnings
from collections.abc import Iterator

from .algebra.linear import NotConverged, Span
from .algebra.tuned import step_solver
from .errors import ComputationError, GleWarning, InputError
from .model.problem import Problem
from .parallel import Comm, stoppable, stoppable_items
from .postprocessing.consistency import contradictions
from .postprocessing.measures import Measures
from .postprocessing.probes import Probes
from .space.system import System, communicator
from .state import State, state_of
from .stepping.control import Progress, adaptive_steps, equal_steps
from .stepping.guard import Guard
from .stepping.stepper import Level, Stepper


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

    def __init__(self, problem: Problem, comm: Comm | None = None) -> None:
        self.system = system = System(problem, comm)
        self.measures = Measures(system)
        self.warn = WarningLog(system.comm)
        self.probes = Probes(system.space, problem.output.probes, problem.domain.refine)
        data = system.initial_data()
        noisy = data + system.noise() if problem.solution.noise else data
        initial = system.unknowns.constrain(noisy, system.boundary_values(0.0))
        self.beginning = Progress((Level(0, 0.0, initial),), problem.time.step)
        self._guard = Guard(system, self.warn)
        self._guard.check_start(initial)
        self.solver = step_solver(system, self.warn)
        if problem.solver.options:  # PETSc judges its options only when it uses them
            with contextlib.suppress(NotConverged):
                self.solver(Span(0.0, min(problem.time.step, problem.time.end)), initial, initial)
        for message in contradictions(system, data):
            self.warn(message)

    def states(self, start: Progress) -> Iterator[tuple[Progress, State]]:
        """The state at `start`, then one for each step up to the end."""
        time, counted = self.system.problem.time, self.solver.iterations
        yield start, self._state(start, 0)
        if (last := start.levels[-1]).t >= time.end * (1 - 1e-13):
            return
        control = equal_steps if time.tolerance is None else adaptive_steps
        stepper = Stepper(self.solver, time.damped_start)
        try:
            for progress in control(self.system, stepper, self._guard, start):
                yield progress, self._state(progress, self.solver.iterations - counted)
                last, counted = progress.levels[-1], self.solver.iterations
        except NotConverged as failure:
            raise ComputationError(
                f"The linear solve did not converge in the step from t = {last.t:.6g} "
                f"({failure}). Lower time.step, or relax or remove the options under [solver]."
            ) from None
        except InputError as error:
            if last is start.levels[-1]:
                raise
            raise ComputationError(str(error)) from None

    def _state(self, progress: Progress, iterations: int) -> State:
        level = progress.levels[-1]
        return state_of(self.measures, level.values, level.t, level.steps, iterations)


def solve(problem: Problem, *, comm: Comm | None = None) -> Iterator[State]:
    """The state at t = 0, then the state after each step. Steps are taken as you ask for them."""
    with stoppable(comm := communicator(problem, comm)):
        simulation = Simulation(problem, comm)
    return stoppable_items(comm, (state for _, state in simulation.states(simulation.beginning)))
