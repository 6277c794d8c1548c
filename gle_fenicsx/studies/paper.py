"""The five tables of Li, Shi and Wang (arXiv:1806.09157), and the comparison with their figures."""

import csv
import os
from collections.abc import Callable
from dataclasses import replace
from operator import itemgetter
from pathlib import Path

from mpi4py import MPI

from ..io import tables
from ..io.case import EXAMPLES, example
from ..io.files import write_text, writing_to
from ..io.folder import locked, refuse_results
from ..io.progress import say
from ..parallel import Comm, on_root, stoppable
from ..stopping import Stopped, in_mode
from .convergence import FILES, FORMAT, Study, study_of, write_study
from .levels import refinements
from .orders import Row

TIMES = (0.25, 0.5, 0.75, 1.0)
SIZES = (10, 20, 40, 80)  # M: the step is 1/M
MULTIPLES = (5, 10, 20)  # k: the steps of Table 5 are k/80
PRINTED = ("h1", "superclose_h1", "postprocessed_h1")
COMPARISON = "paper_comparison.csv"


def paper_tables(out: str | os.PathLike[str], *, comm: Comm | None = None) -> str:
    """Compute the paper's tables, write them to the folder `out`, and return them as text."""
    folder, comm = Path(out), comm or MPI.COMM_WORLD
    with stoppable(comm), locked(folder, comm):
        is_new = not on_root(comm, (folder / COMPARISON).exists)
        if is_new:  # else the files are its own, and always the same
            on_root(comm, lambda: refuse_results(folder, FILES, "another --out"))
        whole: list[Study] = []  # on rank 0: Tables 1 to 4, then Table 5
        halved: list[Study] = []

        def write() -> None:
            with writing_to(folder):
                versioned = [row | {"format": FORMAT} for row in _compare(_rows(halved, 2))]
                write_text(folder / COMPARISON, tables.as_csv(versioned, list(versioned[0])))
                write_study(whole[0], _rows(whole, 1), folder)

        try:
            _compute(1, comm, whole.append)
            _compute(2, comm, halved.append)
        except Stopped:
            with in_mode("writing"):  # a part never replaces whole tables
                on_root(comm, lambda: write() if is_new and whole else None)
            raise
        with in_mode("writing"):
            on_root(comm, write)
        return on_root(comm, lambda: _report(whole[0], _rows(whole, 1), _compare(_rows(halved, 2))))


def _compute(divisor: int, comm: Comm, keep: Callable[[Study], None]) -> None:
    """Tables 1 to 4, then Table 5, on M/divisor cells a side."""
    cells = [size // divisor for size in SIZES]
    problem = example("plane_wave", {"domain.cells": cells[0], "time.step": 1 / SIZES[0]})
    say(comm, f"Tables 1 to 4, on {', '.join(map(str, cells))} cells a side")
    study_of(refinements(problem, cells=cells), TIMES, False, comm, keep)
    say(comm, f"Table 5, on {cells[-1]} cells a side")
    steps = [SIZES[-1] // k for k in MULTIPLES]
    study_of(refinements(problem, cells=cells[-1:], steps=steps), TIMES, False, comm, keep)


def _rows(studies: list[Study], divisor: int) -> list[Row]:
    rows = [row | {"M": row["cells"] * divisor} for study in studies for row in study.rows]
    rows = [row | {"k": round(row["step"] * row["M"])} for row in rows]
    return sorted(rows, key=itemgetter("t", "M", "k"))


def _compare(halved: list[Row]) -> list[Row]:
    computed = {(row["t"], row["M"], row["k"]): row for row in halved}
    with (EXAMPLES / "paper_tables.csv").open() as file:
        printed = list(csv.DictReader(line for line in file if not line.startswith("#")))
    compared = []
    for entry in printed:
        key = (float(entry["t"]), int(entry["M"]), int(entry["k"]))
        row: Row = {"table": int(entry["table"]), **dict(zip(("t", "M", "k"), key))}
        for name in PRINTED:
            if entry[name]:
                row[f"{name}_printed"] = float(entry[name])
                row[f"{name}_on_half"] = computed.get(key, {}).get(name)  # none on 5 cells
        compared.append(row)
    return compared


def _report(study: Study, rows: list[Row], compared: list[Row]) -> str:
    parts = [
        f"Table {number}: errors at t = {t:g} on M x M cells, step 1/M\n"
        + str(replace(study, rows=[row for row in study.rows if row["t"] == t]))
        for number, t in enumerate(TIMES, 1)
    ]
    finest = [row for row in rows if row["M"] == SIZES[-1]]
    by_time = [{"t": t} | {f"k={r['k']}": r["h1"] for r in finest if r["t"] == t} for t in TIMES]
    parts.append(
        f"Table 5: h1 on 80 x 80 cells, step k/80\n{tables.as_text(by_time, list(by_time[0]))}"
    )
    sides = ("printed", "on_half")
    columns = ["table", "t", "M", "k", *(f"{name}_{side}" for name in PRINTED for side in sides)]
    short = [column.replace("_h1", "") for column in columns]
    shown = [{name: row.get(key) for name, key in zip(short, columns)} for row in compared]
    parts.append(
        "The paper's printed figures, and ours on half as many cells (M/2 a side, step k/M)\n"
        + tables.as_text(shown, short)
    )
    return "\n\n".join([*parts, _findings(rows, compared)])


def _findings(rows: list[Row], compared: list[Row]) -> str:
    def ratios(name: str, chosen: list[Row]) -> list[float]:
        return [row[f"{name}_printed"] / row[f"{name}_on_half"] for row in chosen]

    def gap(name: str, chosen: list[Row]) -> str:
        return f"{max(abs(1 / ratio - 1) for ratio in ratios(name, chosen)):.2%}"

    first_four, fifth = compared[:16], compared[16:]
    fine = [row for row in first_four if row["M"] >= 40]
    true = next(row["h1"] for row in rows if (row["t"], row["M"], row["k"]) == (1, 80, 1))
    smoothed = ratios("postprocessed_h1", [row for row in first_four if row["M"] >= 20])
    return (
        f"The printed figures are not those of an M x M mesh: h1 is "
        f"{first_four[-1]['h1_printed'] / true:.2f} times ours. On M/2 cells:\n"
        f"- h1 agrees within {gap('h1', first_four)}, and within {gap('h1', fine)} for M >= 40.\n"
        f"- superclose_h1 agrees within {gap('superclose_h1', fine)} for M >= 40, and differs by "
        f"up to {gap('superclose_h1', first_four)} on coarser meshes.\n"
        f"- postprocessed_h1 does not agree: for M >= 20 the printed figures are "
        f"{min(smoothed):.1f} to {max(smoothed):.1f} times ours. Their order agrees.\n"
        f"- Table 5 agrees within {gap('h1', [row for row in fifth if row['k'] <= 5])} for k = 1 "
        f"and 5. For k = 10 and 20 the printed figures are up to {max(ratios('h1', fifth)):.1f} "
        "times ours; the cause is unknown."
    )
