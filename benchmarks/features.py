"""What high degree, large meshes, the further terms and steady states cost."""

import tempfile
from functools import partial
from pathlib import Path

from mpi4py import MPI

import dolfinx
from launching import HIGH_ORDER, Figures, Rows, best, ours


def degree() -> Rows:
    yield "Degree 8", "Order 4", "Order 2"
    columns = []
    for order in (4, 2):
        keys = {"domain.degree": 8, "time.order": order}
        small, large, shared = best(
            partial(ours, "spiral", 100, keys | {"domain.cells": 16}),
            partial(ours, "spiral", 8, keys | {"domain.cells": 128}),
            partial(ours, "spiral", 8, keys | {"domain.cells": 128}, ranks=2),
        )
        costs = [run["step"] / run["nodes"] for run in (small, large)]
        columns.append(
            {
                "A step at 1024² nodes, s": large["step"],
                "Cost a node and step, 1024² against 128²": costs[1] / costs[0],
                "1024²: 2 ranks against 1": large["step"] / shared["step"],
                "1024²: peak kB a node": large["peak"] / large["nodes"] / 1e3,
            }
        )
    for name in columns[0]:
        yield name, *(f"{column[name]:.2f}" for column in columns)


def terms() -> Rows:
    yield (
        "A step at 512² nodes, against the plain one",
        "Plain, s",
        "Trap",
        "Mixed trap",
        "Velocity",
    )
    box = {"domain.box": [[-16, 16]] * 2, "solution.initial": "(x + I*y)*exp(-(x^2 + y^2)/8)"}
    extras: tuple[Figures, ...] = (
        {},
        {"equation.gamma": "1 - (x^2 + y^2)/2"},
        {"equation.gamma": "1 - I*(x^2 + y^2)/2"},
        {"equation.velocity": [1, 0.5]},
    )
    for boundary in ("periodic", "dirichlet"):
        for p, order in ((1, 2), (1, 4), (8, 2), (8, 4)):
            keys = box | {"domain.boundary": boundary, "domain.cells": 512 // p, "time.step": 0.02}
            keys |= {"domain.degree": p, "time.order": order}
            plain, *others = best(*(partial(ours, "spiral", 6, keys | e) for e in extras), rounds=1)
            ratios = (f"{run['step'] / plain['step']:.1f}" for run in others)
            yield f"Degree {p}, order {order}, {boundary}", f"{plain['step']:.2f}", *ratios


def tetrahedra() -> Rows:
    yield (
        "Nodes",
        "Ranks",
        "Set-up, s",
        "Set-up, GB",
        "A step, s",
        "Iterations",
        "Peak GB, all ranks",
    )
    with tempfile.TemporaryDirectory() as folder:
        for cells, p, ranks in (
            (17, 1, 1),
            (37, 1, 1),
            (79, 1, 1),
            (79, 1, 2),
            (4, 4, 1),
            (8, 4, 1),
        ):
            keys = _cube(Path(folder), cells) | {"domain.degree": p, "solver.method": "multigrid"}
            run = ours("plane_wave", 4, keys, ranks=ranks)
            figures = (run["set_up"], run["set_up_bytes"] / 1e9, run["step"], run["iterations"])
            row = (f"{x:.3g}" for x in (*figures, run["all_peaks"] / 1e9))
            yield f"{run['nodes']:,} of degree {p}", ranks, *row


def _cube(folder: Path, cells: int) -> Figures:
    path = folder / f"{cells}.xdmf"
    if not path.exists():
        with dolfinx.io.XDMFFile(MPI.COMM_SELF, path, "w") as file:
            file.write_mesh(dolfinx.mesh.create_unit_cube(MPI.COMM_SELF, *[cells] * 3))
    return {
        **dict.fromkeys(("domain.box", "domain.cells", "solution.exact", "output.probes")),
        "domain.mesh": str(path),
        "domain.boundary": "neumann",
        "solution.initial": "cos(pi*x) + I*cos(pi*y)*cos(pi*z)",
        "time.step": 0.01,
    }


def steady() -> Rows:
    yield "The spinning soliton", "Frequency", "Seconds"
    keys = HIGH_ORDER | {"domain.cells": 20, "output.probes": [[2, 0]]}
    finer = ours("spinning_soliton", 0, keys | {"domain.cells": 32}, "steady")["frequency"]
    (newton,) = best(partial(ours, "spinning_soliton", 0, keys, "steady"), by="seconds")
    yield "`steady` on 32² cells, for reference", f"{finer:.8f}", ""
    yield (
        "`steady` on 20² cells of degree 8",
        f"{newton['frequency']:.8f}",
        f"{newton['seconds']:.3g}",
    )
    for step in (0.05, 0.04, 0.02):
        run = ours("spinning_soliton", round(100 / step), keys | {"time.step": step}, "frequency")
        trail = run["trail"]
        settled = 1 + max(k for k, (_, value) in enumerate(trail) if abs(value - finer) > 1e-6)
        seconds = f"{trail[settled][0]:.3g}" if settled < len(trail) else "never"
        yield f"Order 4 with τ = {step}, until it stays within 1e-6", f"{trail[-1][1]:.8f}", seconds
        if settled < len(trail):
            yield (
                "Stepping against `steady`",
                "",
                f"{trail[settled][0] / newton['seconds']:.1f} times",
            )
            return


def eigenvalues() -> Rows:
    yield "The spinning soliton and 6 eigenvalues, 500² nodes", "Seconds", "Peak GB", "None missed"
    for ranks in (1, 2):
        run = ours("spinning_soliton", 6, {"domain.cells": 500}, "steady", ranks=ranks)
        figures = f"{run['seconds']:.0f}", f"{run['all_peaks'] / 1e9:.1f}"
        yield f"{ranks} rank(s)", *figures, run["none_missed"]
