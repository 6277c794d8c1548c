"""Error against seconds, for the spiral on a periodic square and for one in a disk."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from launching import Figures, Rows, best, launch, ours
from matplotlib.figure import Figure

from gle_fenicsx.stepping.tableau import ARK4

# At t = 16: from a Fourier solver, and from NGSolve at degree 8.
IN_SQUARE = (-0.28746 + 0.83271j, -0.80700 - 0.27518j)
IN_DISK = (0.83867 + 0.04402j, -0.38571 - 0.82213j, 0.15917 + 0.93062j, -0.92736 - 0.35971j)
DISK_PROBES = [[0, 0], [10, 5], [-12, 9], [19, 0]]
DISK = {
    "equation.eta": 0.5,
    "domain.box": None,
    "domain.shape": "disk",
    "domain.radius": 20,
    "domain.boundary": "neumann",
    "solution.initial": "(x - 5 + I*y)*exp(-0.1*((x - 5)**2 + y**2))",
    "output.probes": DISK_PROBES,
}
Levels = Mapping[str, Mapping[str, Callable[[], Figures]]]


def spiral(settings: Figures, *levels: tuple[int, int, int]) -> dict[str, Callable[[], Figures]]:
    """For each degree, cells and count of steps."""
    return {
        f"degree {degree}, {cells} cells, τ = {16 / steps:.3g}": partial(
            ours,
            "spiral",
            steps,
            settings | {"domain.degree": degree, "domain.cells": cells, "time.step": 16 / steps},
        )
        for degree, cells, steps in levels
    }


def on_grid(script: str, *levels: tuple[int, float]) -> dict[str, Callable[[], Figures]]:
    return {f"{n}², τ = {step}": partial(launch, script, n, step) for n, step in levels}


def square() -> Rows:
    codes: Levels = {
        "degree 1, order 2": spiral({}, (1, 64, 160), (1, 128, 160), (1, 256, 320), (1, 512, 640)),
        "degree 8, order 4": spiral(
            {"time.order": 4}, (8, 8, 128), (8, 12, 128), (8, 16, 128), (8, 20, 200)
        ),
        "py-pde": on_grid("with_py_pde.py", (128, 0.1), (256, 0.04)),
        "Fourier ETDRK4": on_grid("with_fourier.py", (64, 0.2), (80, 0.2), (128, 0.1)),
    }
    yield from race("square", codes, IN_SQUARE, 1e-4, "degree 8, order 4", "Fourier ETDRK4")


def disk() -> Rows:
    given = (json.dumps([ARK4.explicit.tolist(), ARK4.implicit.tolist()]), json.dumps(DISK_PROBES))
    peer = ((4, 2, 0.1), (5, 3, 0.1), (6, 3, 16 / 150), (6, 3.5, 0.1), (7, 4, 0.1), (8, 3, 0.05))
    high = ((4, 16, 160), (4, 18, 150), (5, 12, 160), (8, 8, 150), (6, 12, 160), (8, 12, 320))
    codes: Levels = {
        "degree 1, order 2": spiral(DISK, (1, 40, 160), (1, 80, 160), (1, 160, 320)),
        "high degree, order 4": spiral(DISK | {"time.order": 4}, *high),
        "NGSolve": {
            f"degree {p}, size {h}, τ = {tau:.3g}": partial(
                launch, "disk_with_ngsolve.py", p, h, tau, *given
            )
            for p, h, tau in peer
        },
    }
    yield from race("disk", codes, IN_DISK, 2e-4, "high degree, order 4", "NGSolve")


def race(name: str, codes: Levels, known: Sequence[complex], goal: float, *rivals: str) -> Rows:
    yield "Code", "Setting", "Error at the probes", "Seconds"
    found: dict[str, list[tuple[float, float]]] = {code: [] for code in codes}
    for group, rounds in (([c for c in codes if c not in rivals], 1), (rivals, 3)):
        entries = [(code, *level) for code in group for level in codes[code].items()]
        runs = best(*(entry[2] for entry in entries), rounds=rounds, by="stepping")
        for (code, setting, _), run in zip(entries, runs):
            error = max(abs(complex(*z) - value) for z, value in zip(run["probes"], known))
            found[code].append((run["stepping"], error))
            yield code, setting, f"{error:.1e}", f"{run['stepping']:.3g}"
    first, second = (min(time for time, error in found[code] if error <= goal) for code in rivals)
    yield (
        " against ".join(rivals),
        f"each at its best, to {goal:.0e}",
        "",
        f"{first / second:.2f} times",
    )
    draw(found, Path("results/bench") / f"accuracy_{name}.png")


def draw(found: Mapping[str, list[tuple[float, float]]], path: Path) -> None:
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for (code, points), marker in zip(found.items(), "os^D"):
        # Only the settings that no other of the same code beats in both.
        front = [p for p in sorted(points) if not any(q[0] < p[0] and q[1] < p[1] for q in points)]
        is_ours = "order" in code
        label = f"gle_fenicsx, {code}" if is_ours else code
        axes.loglog(*zip(*front), "-" if is_ours else "--", marker=marker, label=label)
    axes.set(xlabel="seconds on one core", ylabel="error at the probes")
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
