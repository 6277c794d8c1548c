"""Run the benchmarks, and print their figures as Markdown.

Usage: python benchmarks/run.py [SECTION ...]

Plots go to results/bench.
"""

import subprocess
import sys
import tempfile
from functools import partial
from time import perf_counter

from accuracy import disk, square
from features import degree, eigenvalues, steady, terms, tetrahedra
from launching import HERE, HIGH_ORDER, Figures, Rows, best, launch, ours, paper

FIRST_RELEASE = "c310125"


def faster(work: str, ours: Figures, other: Figures, *equal: str) -> tuple[str, ...]:
    gap = max(abs(ours[key] / other[key] - 1) for key in equal)
    times = (f"{run['step']:.3g}" for run in (ours, other))
    return work, *times, f"{other['step'] / ours['step']:.1f}", f"{gap:.0e} in {', '.join(equal)}"


def speed() -> Rows:
    yield "Work", "Ours, s a step", "Other", "Ratio", "Results differ by"
    tuned, baseline, ngsolve = best(
        lambda: paper(512, 8),
        lambda: launch("baseline.py", 512, 8),
        lambda: launch("with_ngsolve.py", 512, 8),
    )
    yield faster("Paper, 512², against the baseline", tuned, baseline, "l2", "h1")
    yield faster("Paper, 512², against NGSolve", tuned, ngsolve, "l2", "h1")
    around = tuned["set_up"] + tuned["measuring"]
    share = f"{around / baseline['step']:.2f}"
    yield "Set-up, errors and I_2h², in baseline steps", f"{around:.3g}", "", share, ""


def released() -> Rows:
    yield "Degree 1, order 2", "Now, s", "Version 1.0", "Ratio"

    def small_run(package: str) -> Figures:
        began = perf_counter()
        paper(8, 2, "recorded", package=package)
        return {"step": perf_counter() - began}

    works = {
        "A step of the paper's example, 512²": lambda package: paper(512, 24, package=package),
        "A step of the spiral, 256²": lambda package: ours("spiral", 40, {}, package=package),
        "A step of the disk": lambda package: ours("disk", 100, {}, package=package),
        "A small run, from the start of Python": small_run,
    }
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=HERE.parent, stdout=-1)
        if archive.returncode:
            yield "This needs the git history", "", "", ""
            return
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        for name, work in works.items():
            now, then = (
                run["step"] for run in best(partial(work, ""), partial(work, folder), rounds=4)
            )
            yield name, f"{now:.3g}", f"{then:.3g}", f"{now / then:.2f}"


def recorded() -> Rows:
    yield "The paper's example at 1024²: 100 steps, 5 frames, 3 checkpoints", "Value"
    work = partial(paper, 1024, 100, "recorded")
    alone, shared = best(work, partial(work, ranks=2), rounds=2, by="seconds")
    yield "On 1 and on 2 ranks, s", f"{alone['seconds']:.3g}, {shared['seconds']:.3g}"
    yield "2 ranks against 1", f"{alone['seconds'] / shared['seconds']:.2f}"
    yield "Peak kB a node, on 1 rank", f"{alone['peak'] / 1025**2 / 1e3:.2f}"


def size() -> Rows:
    yield "Work", "s a step", "Iterations", "Peak GB"
    for work, run in (
        ("The paper's example, 2048²", paper(2048, 4)),
        ("Vortex lines, 96³", ours("vortex_lines", 6, {"domain.cells": 96})),
        (
            "The same nodes at degree 8, order 4",
            ours("vortex_lines", 6, HIGH_ORDER | {"domain.cells": 12}),
        ),
    ):
        yield work, f"{run['step']:.3g}", f"{run['iterations']:.1f}", f"{run['peak'] / 1e9:.1f}"
    long = ours("spiral", 5000, {"domain.cells": 64})
    growth = long["stepping_peak"] / long["early_peak"]
    yield "The spiral, 64²: memory after 5,000 steps against 500", "", "", f"{growth:.3f} times"


def ranks() -> Rows:
    yield "Solver", "Ranks", "Iterations", "Largest rank, MB", "Reductions"
    for method in ("transform", "multigrid"):
        for count in (1, 2, 8):
            run = paper(512, 3, "traffic", method, ranks=count)
            scales = {"iterations": 1, "peak": 1e6, "reductions": 1}
            yield method, count, *(f"{run[key] / scale:.3g}" for key, scale in scales.items())


def profile() -> Rows:
    yield "Part of a step", "Paper, 512²", "Spiral, 512²", "The same nodes at degree 8, order 4"
    levels = ({"domain.cells": 512}, HIGH_ORDER | {"domain.cells": 64})
    runs = paper(512, 40, "profile"), *(ours("spiral", 40, keys, "profile") for keys in levels)
    for part in runs[0]:
        yield part, *(f"{run[part]:.0%}" for run in runs)


SECTIONS = {
    section.__name__: section
    for section in (
        *(square, disk, speed, released, recorded, degree, terms),
        *(size, tetrahedra, steady, eigenvalues, ranks, profile),
    )
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"No section {', '.join(unknown)}. Choose from: {', '.join(SECTIONS)}.")
    paper(4, 2)  # fill the form cache
    for name in sys.argv[1:] or SECTIONS:
        print(f"\n## {name}\n")
        for number, row in enumerate(SECTIONS[name]()):
            print("|", " | ".join(map(str, row)), "|", flush=True)
            if number == 0:
                print("|---" * len(row) + "|")
