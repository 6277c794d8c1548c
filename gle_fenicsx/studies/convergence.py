"""A refinement study of any problem."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..discrete.system import communicator
from ..errors import GleError
from ..geometry.meshes import check_capacity
from ..io import tables
from ..io.files import write_text, writing_to
from ..io.folder import locked, refuse_results
from ..io.progress import say
from ..model.problem import Problem, step_count, time_of
from ..parallel import Comm, on_root, stoppable
from ..simulation import solve
from ..state import State
from ..stopping import Stopped, in_mode
from .levels import Counts, refinements, report_times, varied_size
from .orders import DIFFERENCES, ERRORS, Promised, Row, add_orders, stalls
from .richardson import compare

FORMAT = 1
STEM = "convergence"
FILES = tuple(f"{STEM}.{kind}" for kind in ("csv", "md", "tex", "png", "pdf"))
ESTIMATES = ("extrapolated_l2", "extrapolated_h1")
IN_TIME_ALONE = "The extrapolated errors are those in time alone."
AT_NODES_ALONE = "On levels without patches the extrapolated errors are those at the nodes alone."


@dataclass(frozen=True)
class Study:
    """A row for each report time and level, coarsest first, and notes on stalled orders."""

    rows: list[Row]
    notes: list[str]
    _promised: Promised = field(repr=False)

    def __str__(self) -> str:
        return "\n".join([tables.as_text(self.rows, self._columns), *self.notes])

    @property
    def _measured(self) -> list[str]:
        names = [*ERRORS, *DIFFERENCES, *ESTIMATES]
        if self._promised.size == "degree":
            names.remove("postprocessed_h1")
        return [name for name in names if any(name in row for row in self.rows)]

    @property
    def _columns(self) -> list[str]:
        by_degree = self._promised.size == "degree"
        ordered = (
            [n] if by_degree or n in ESTIMATES else [n, f"{n}_order"] for n in self._measured
        )
        timed = ["t"] if self.rows[0]["t"] != self.rows[-1]["t"] else []
        sizes = ["degree", "nodes"] if by_degree else ["cells"]
        return [*timed, *sizes, "step", *(column for group in ordered for column in group)]


def converge(
    problem: Problem,
    *,
    cells: Counts = None,
    steps: Counts = None,
    refine: Counts = None,
    degrees: Counts = None,
    times: Sequence[float] | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    quiet: bool = False,
    comm: Comm | None = None,
) -> Study:
    """Solve on each level with equal steps, and compare at `times`, or else at the end."""
    comm, levels = communicator(problem, comm), refinements(problem, cells, steps, refine, degrees)
    times = report_times(problem, times)
    check_capacity(levels[-1].domain, comm)
    with stoppable(comm):
        if out is None:
            return study_of(levels, times, quiet, comm)
        folder = Path(out)
        with locked(folder, comm):
            if not overwrite:
                on_root(comm, lambda: refuse_results(folder, FILES))
            return study_of(
                levels, times, quiet, comm, lambda study: write_study(study, study.rows, folder)
            )


def study_of(
    levels: list[Problem],
    times: Sequence[float],
    quiet: bool,
    comm: Comm,
    keep: Callable[[Study], None] | None = None,
) -> Study:
    """Rank 0 gives `keep` the finished levels, even if a later one fails or is stopped."""
    studies: list[Study] = []

    def keep_last() -> None:
        if studies and keep is not None:
            with in_mode("writing"):
                on_root(comm, lambda: keep(studies[-1]))

    try:
        for study in _growing_study(levels, times, quiet, comm):
            studies.append(study)
    except (Stopped, GleError):
        keep_last()
        raise
    keep_last()
    return studies[-1]


def _growing_study(
    levels: list[Problem], times: Sequence[float], quiet: bool, comm: Comm
) -> Iterator[Study]:
    size, promised = varied_size(levels), Promised.of(levels)
    by_time: dict[float, list[Row]] = {t: [] for t in times}
    previous: dict[float, State] = {}
    for number, level in enumerate(levels, 1):
        for t, state in _states_at(level, times, comm):
            rows = by_time[t]
            rows.append(_row(level, state, levels[-1].domain.degree > 1) | {"t": t})
            if t in previous:
                compare(previous[t], state, (rows[-2], rows[-1]), promised)
            if level.solution.exact is None:
                previous[t] = state
        for rows in by_time.values() if size != "degree" else ():
            add_orders(rows, size)
        notes = list(stalls(rows, promised, state.norm("h1")))
        unpatched = size == "h" and any("estimated_h1" not in row for row in rows[:-1])
        if previous and (size == "tau" or unpatched):
            notes.append(IN_TIME_ALONE if size == "tau" else AT_NODES_ALONE)
        if number < len(levels):
            notes.append(f"The study ended after level {number} of {len(levels)}.")
        yield Study([dict(row) for rows in by_time.values() for row in rows], notes, promised)
        if not quiet:
            done = f"{rows[-1]['cells']} cells of degree {level.domain.degree}"
            say(
                comm,
                f"Level {number} of {len(levels)} done: {done}, step {time_of(level).step:.6g}",
            )


def _states_at(level: Problem, times: Sequence[float], comm: Comm) -> Iterator[tuple[float, State]]:
    """The end of a run to each time. Runs whose steps come out equal are one run."""
    runs: dict[str, dict[int, float]] = defaultdict(dict)
    for t in times:
        count = step_count(t, time_of(level).step)
        runs[f"{t / count:.12g}"][count] = t
    for wanted in runs.values():
        longest = replace(level, time=replace(time_of(level), end=max(wanted.values())))
        yield from ((wanted[s.steps], s) for s in solve(longest, comm=comm) if s.steps in wanted)


def _row(level: Problem, state: State, with_degree: bool) -> Row:
    space = state._measures.space
    volume = state._measures.system.quadrature.volume if space.is_embedded else space.extent.prod()
    row: Row = {
        "t": state.t,
        "cells": space.grid.shape[0] - 1 if space.grid.axes else space.cell_count,
        "step": time_of(level).step,
        "steps": state.steps,
        "tau": state.t / state.steps,
        "h": float(volume / space.cell_count) ** (1 / space.dimension),
    }
    if with_degree:
        row |= {"degree": space.degree, "nodes": space.size}
    if level.solution.exact is not None:
        row |= state.errors()
    if state._measures.has_estimates:
        row["estimated_h1"] = state.estimated_h1()
    return row


def write_study(study: Study, csv_rows: list[Row], folder: Path) -> None:
    from ..plotting.orders import plot_orders  # Matplotlib is slow to import

    extra = [key for row in study.rows for key in row]
    columns = list(dict.fromkeys(["t", "cells", "step", *ERRORS, *extra, "format"]))
    contents = (
        tables.as_csv([row | {"format": FORMAT} for row in csv_rows], columns),
        "\n\n".join([tables.as_markdown(study.rows, study._columns), *study.notes]) + "\n",
        tables.as_latex(study.rows, study._columns) + "\n",
    )
    with writing_to(folder):
        for name, content in zip(FILES, contents):
            write_text(folder / name, content)
        last = [row for row in study.rows if row["t"] == study.rows[-1]["t"]]
        promised = study._promised
        orders = {promised.order("h1"), promised.order("l2")} if promised.size != "degree" else ()
        plot_orders(last, promised.size, study._measured, sorted(orders), folder / STEM)
