"""The loop of a recorded run: what is written when, and how it ends."""

import contextlib
import os
import shlex
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ..discrete.system import communicator
from ..errors import ComputationError, InputError
from ..io.checkpoint import Checkpoint, read_checkpoint
from ..io.fields import frame_file
from ..io.files import writing_to
from ..io.fingerprint import fingerprint
from ..io.folder import CASE, CHECKPOINT, SUMMARY, by_input, check_apart, check_for_run, locked
from ..io.progress import ProgressReport, say
from ..model.problem import Problem
from ..parallel import Comm, on_root, stop_if_asked, stoppable
from ..postprocessing.patches import why_no_patches
from ..simulation import Simulation
from ..state import State
from ..stepping.control import Progress, multiples_reached
from ..stopping import Stopped, in_mode
from ..version import versions
from .figures import figures_of
from .recorder import Recorder

SECONDS_A_CHECKPOINT = 600  # where the case sets no interval


def run(
    problem: Problem,
    out: str | os.PathLike[str],
    *,
    resume: bool = False,
    overwrite: bool = False,
    quiet: bool = False,
    comm: Comm | None = None,
) -> dict[str, Any]:
    """Solve a problem into the folder `out`, and return the content of its summary.json."""
    folder, comm, began = Path(out), communicator(problem, comm), time.monotonic()
    remedy = "continue from the last good checkpoint with --resume"
    with stoppable(comm), writing_to(folder, remedy):
        on_root(comm, lambda: check_for_run(folder, resume, overwrite))
        on_root(comm, lambda: check_apart(folder, problem.solution.start_from))
        simulation = Simulation(problem, comm, resume and on_root(comm, lambda: by_input(folder)))
        with locked(folder, comm):
            on_root(comm, lambda: check_for_run(folder, resume, overwrite))  # now without a race
            resumed = _checkpoint_to_resume(simulation, folder) if resume else None
            with in_mode("writing"):
                return _Run(simulation, folder, resumed, began).to_the_end(quiet)


def _checkpoint_to_resume(simulation: Simulation, folder: Path) -> Checkpoint | None:
    system = simulation.system
    if not on_root(system.comm, (folder / CHECKPOINT).exists):
        later = (folder / SUMMARY, folder / frame_file("fields", 1))
        if on_root(system.comm, lambda: any(path.exists() for path in later)):
            raise InputError(
                f"Cannot resume: the checkpoint {folder / CHECKPOINT} is missing. Restore it, or "
                "start again with --overwrite."
            )
        return None  # killed before its first step
    saved = read_checkpoint(folder / CHECKPOINT, system, simulation.beginning.levels[0].values)
    if (t := saved.progress.levels[-1].t) > simulation.time.end * (1 + 1e-12):
        raise InputError(f"Cannot resume: the checkpoint is at t = {t:g}. Raise time.end past it.")
    return saved


def _passes(every: float | None, before: float, after: float) -> bool:
    return every is not None and multiples_reached(after, every) > multiples_reached(before, every)


class _Run:
    def __init__(
        self, simulation: Simulation, folder: Path, resumed: Checkpoint | None, began: float
    ) -> None:
        self._simulation, self._folder, self._began = simulation, folder, began
        self._problem, self._comm = simulation.system.problem, simulation.system.comm
        if self._problem.output.postprocessed and not simulation.measures.has_patches:
            reason = why_no_patches(simulation.system.space)
            simulation.warn(f"output.postprocessed is left out. {reason}")
        initial = simulation.beginning.levels[0].values
        self._identity = fingerprint(simulation.system, initial, simulation.time.end)
        self._recorder = Recorder(simulation.measures, simulation.probes, folder, resumed)
        self._is_new = resumed is None
        self._start = resumed.progress if resumed else simulation.beginning
        self._started = datetime.now(UTC).isoformat(timespec="seconds")
        self._ready = self._saved_at = time.monotonic()

    def to_the_end(self, quiet: bool) -> dict[str, Any]:
        states, end = self._simulation.states(self._start), self._simulation.time.end
        progress, state = next(states)
        if not quiet:
            space, method = self._simulation.system.space, self._simulation.solver.method
            say(
                self._comm,
                f"From t = {state.t:g} to {end:g}: {space.size:,} nodes, {self._comm.size} "
                f"rank(s), {method} solver, into {self._folder}",
            )
        if self._is_new:
            self._recorder.add_row(state, 0.0)
            self._recorder.add_frame(state)
            self._save(progress)
        with contextlib.closing(ProgressReport(self._comm, state.t, end, not quiet)) as report:
            try:
                while following := self._next(states):
                    progress, state = following
                    self._record(progress, state)
                    report.update(state.t)
            except Stopped as stop:
                raise self._stopped(progress, state, stop.number) from None
            except ComputationError as error:
                self._finish(progress, state, {"status": "failed", "message": str(error)})
                raise ComputationError(
                    f"{error} The last good state, at t = {state.t:.6g}, is in {self._folder}."
                ) from None
        return self._finish(progress, state, {"status": "finished"})

    def _next(self, states: Iterator[tuple[Progress, State]]) -> tuple[Progress, State] | None:
        """A signal abandons the step, but never a write."""
        with in_mode("working"):
            stop_if_asked(self._comm)
            return next(states, None)

    def _record(self, progress: Progress, state: State) -> None:
        before, output = progress.levels[-2].t, self._problem.output
        self._recorder.add_row(state, state.t - before)
        if _passes(output.every, before, state.t):
            self._recorder.add_frame(state)
        if output.checkpoint_every is None:
            due = self._comm.bcast(time.monotonic() > self._saved_at + SECONDS_A_CHECKPOINT)
        else:
            due = _passes(output.checkpoint_every, before, state.t)
        if due:
            self._save(progress)

    def _stopped(self, progress: Progress, state: State, number: int) -> Stopped:
        self._save(progress)
        arguments = shlex.join(map(str, (self._folder / CASE, "--out", self._folder)))
        return Stopped(
            f"Stopped at t = {state.t:.6g}, with a checkpoint. To go on, run:\n"
            f"  gle-fenicsx run {arguments} --resume",
            number,
        )

    def _launch(self, progress: Progress) -> dict[str, Any]:
        now = time.monotonic()
        return {
            "started": self._started,
            "from": self._start.levels[-1].t,
            "to": progress.levels[-1].t,
            "ranks": self._comm.size,
            "solver": self._simulation.solver.method,
            "seconds": {"set_up": self._ready - self._began, "stepping": now - self._ready},
            "versions": versions(),
            "warnings": list(self._simulation.warn),
        }

    def _save(self, progress: Progress) -> None:
        self._recorder.save_checkpoint(progress, self._launch(progress), self._identity)
        self._saved_at = time.monotonic()

    def _finish(self, progress: Progress, state: State, outcome: dict[str, Any]) -> dict[str, Any]:
        # After a failure the frame follows the checkpoint, so that a resumed run drops it.
        failed = outcome["status"] == "failed"
        if failed:
            self._save(progress)
        if self._recorder.frames[-1] != state.t:
            self._recorder.add_frame(state)
        if not failed:
            self._save(progress)
        summary = outcome | self._measure(progress, state) | self._launch(progress)
        return self._recorder.write_summary(self._comm.bcast(summary))

    def _measure(self, progress: Progress, state: State) -> dict[str, Any]:
        counts = {"time": state.t, "steps": state.steps, "rejected_steps": progress.rejected}
        return counts | figures_of(state, self._simulation.probes, self._simulation.warn)
