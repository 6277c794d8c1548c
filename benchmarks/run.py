"""Run the benchmarks, and print their figures as Markdown.

Usage: python benchmarks/run.py [SECTION ...]

Each figure comes from a process of its own, on one thread a rank. Contenders take turns, and the
best of their rounds counts, so that a busy moment of the machine does not decide a ratio.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

Figures = dict[str, Any]
Rows = Iterator[tuple[Any, ...]]
SPIRAL_PROBES = (-0.28746 + 0.83271j, -0.80700 - 0.27518j)  # at t = 16, from a Fourier solver


def launch(script: str, *arguments: Any, ranks: int = 1) -> Figures:
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, sys.executable, *map(str, (Path(__file__).with_name(script), *arguments))]
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    output = subprocess.check_output(command, env=os.environ | threads, text=True, timeout=3600)
    return json.loads(output.splitlines()[-1])


def ours(case: str, steps: int, settings: Figures, *mode: str, ranks: int = 1) -> Figures:
    return launch("ours.py", case, steps, json.dumps(settings), *mode, ranks=ranks)


def paper(cells: int, steps: int, *mode: str, ranks: int = 1, method: str = "auto") -> Figures:
    settings = {"domain.cells": cells, "time.step": 1 / cells, "solver.method": method}
    return ours("plane_wave", steps, settings, *mode, ranks=ranks)


def best(*contenders: Callable[[], Figures], rounds: int = 3) -> list[Figures]:
    results = zip(*([contender() for contender in contenders] for _ in range(rounds)))
    return [min(runs, key=lambda run: run["step"]) for runs in results]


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


def direct() -> Rows:
    yield "Work, against the direct option", "Ours, s a step", "Direct", "Ratio", "Differ by"
    saturated = {"solution.initial": "(x + I*y)/2 * cos(pi/10 * sqrt(x**2 + y**2))**2"}
    for work, case, steps, settings in (
        ("Spiral, 512²", "spiral", 12, {"domain.cells": 512}),
        ("Disk, 232,193 nodes, as shipped", "disk", 25, {"domain.refine": 4}),
        ("The same, strongly nonlinear", "disk", 25, {"domain.refine": 4, **saturated}),
    ):
        runs = (ours(case, steps, settings | {"solver.method": m}) for m in ("auto", "direct"))
        yield faster(work, next(runs), next(runs), "mass")


def size() -> Rows:
    yield "Figure", "Value"
    small, large, shared = best(
        lambda: paper(320, 40), lambda: paper(1024, 16), lambda: paper(1024, 16, ranks=2)
    )
    cost = large["step"] / large["nodes"] / (small["step"] / small["nodes"])
    yield "1024²: a step on 1 and on 2 ranks, s", f"{large['step']:.3g}, {shared['step']:.3g}"
    yield "1024²: 2 ranks against 1", f"{large['step'] / shared['step']:.2f}"
    yield "Cost a node and step, 1024² against 320²", f"{cost:.2f}"
    for when, key in (("stepping", "stepping_peak"), ("with errors and I_2h²", "peak")):
        yield f"1024²: peak kB a node, {when}", f"{large[key] / large['nodes'] / 1e3:.2f}"
    long = ours("spiral", 5000, {"domain.cells": 64})
    growth = long["stepping_peak"] / long["early_peak"]
    yield "Spiral, 64²: peak memory after 5,000 steps against 500", f"{growth:.3f}"


def largest() -> Rows:
    yield "Work", "s a step", "Iterations", "Peak GB"
    for work, run in (
        ("Paper, 2048²", paper(2048, 4)),
        ("Vortex lines, 96³", ours("vortex_lines", 6, {"domain.cells": 96})),
    ):
        yield work, f"{run['step']:.3g}", f"{run['iterations']:.1f}", f"{run['peak'] / 1e9:.1f}"


def tolerance() -> Rows:
    yield "Paper, 1024², 64 steps", "postprocessed_h1"
    for name, option in (("default", {}), ("ksp_rtol = 1e-13", {"solver.ksp_rtol": 1e-13})):
        run = ours("plane_wave", 64, {"domain.cells": 1024, "time.step": 1 / 1024, **option})
        yield name, f"{run['postprocessed_h1']:.6e}"


def ranks() -> Rows:
    yield "Solver", "Ranks", "Iterations", "Peak MB", "Messages", "MB sent", "Reductions"
    for method in ("transform", "multigrid"):
        for count in (1, 2, 4, 8):
            run = paper(512, 3, "traffic", ranks=count, method=method)
            scales = {"iterations": 1, "peak": 1e6, "messages": 1, "bytes": 1e6, "reductions": 1}
            yield method, count, *(f"{run[key] / scale:.4g}" for key, scale in scales.items())


def profile() -> Rows:
    yield "Part of a step", "Paper, 512²", "Spiral, 512²"
    runs = paper(512, 30, "profile"), ours("spiral", 30, {"domain.cells": 512}, "profile")
    for part in runs[0]:
        yield part, *(f"{run[part]:.0%}" for run in runs)


def accuracy() -> Rows:
    yield "Code", "Cells", "Step", "Error at the probes", "Seconds"
    scripts = {"py-pde": "with_py_pde.py", "Fourier ETDRK4": "with_fourier.py"}
    for code, levels in {
        "gle_fenicsx": ((128, 0.1), (256, 0.05), (512, 0.025)),
        "py-pde": ((128, 0.1), (256, 0.04), (512, 0.01)),
        "Fourier ETDRK4": ((80, 0.2), (128, 0.1)),
    }.items():
        for cells, step in levels:
            if code in scripts:
                run = launch(scripts[code], cells, step)
            else:
                run = ours("spiral", round(16 / step), {"domain.cells": cells, "time.step": step})
            error = max(abs(complex(*z) - known) for z, known in zip(run["probes"], SPIRAL_PROBES))
            yield code, f"{cells}²", step, f"{error:.1e}", f"{run['stepping']:.3g}"


SECTIONS = {
    f.__name__: f for f in (speed, direct, size, largest, tolerance, ranks, profile, accuracy)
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
