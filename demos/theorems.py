"""Every result that the paper proves, measured on a strongly nonlinear solution.

    python demos/theorems.py [--cells N] [--out DIR]

The time-discrete solution U of Theorems 1 and 2 is not computable, so figures stand in for it:

- Theorem 1, ‖u − U‖₂: on one mesh, the distance from a run with far smaller steps, in the discrete
  H² norm. Both start from R_h u₀, whose discrete Laplacian is bounded on any mesh.
- Theorem 2, ‖R_h U − U_h‖₀: u takes the place of U, with steps so small that their error is a
  small part of the figure.
"""

import csv
from dataclasses import replace

import lesson
import numpy as np

import gle_fenicsx as gle

options = lesson.options("theorems", cells=64)
EXACT = "1.4 * sin(pi*x) * sin(pi*y) * exp(I*(2*t + x)) * (3 + cos(3*t)) / 4"
GRADINGS = {"uniform": "p", "graded": "p*(1 + 2*p)/3"}  # the widest cell is five times the thinnest


def problem(grading: str, cells: int, steps: int) -> gle.Problem:
    return gle.Problem(
        equation=gle.Equation(nu=0.05, eta=0.05, kappa=1, zeta=1, gamma=1),
        domain=gle.Domain(box=[[0, 1], [0, 1]], cells=cells, grading=grading),
        solution=gle.Solution(exact=EXACT),
        time=gle.Time(step=1 / steps, end=1),
    )


def final(case: gle.Problem) -> gle.State:
    *_, last = gle.solve(case)
    return last


def in_time(grading: str) -> dict[str, list[float]]:
    cells = options.cells // 2
    start = gle.Solution(
        exact=EXACT, initial=gle.ritz_projection(problem(grading, cells, 1)).gather()
    )
    *runs, reference = (
        final(replace(problem(grading, cells, steps), solution=start))
        for steps in (20, 40, 80, 640)
    )
    return {"Theorem 1: time error in H2": [(run - reference).norm("h2") for run in runs]}


def in_space(grading: str) -> dict[str, list[float]]:
    rows = []
    for cells in (options.cells // 4, options.cells // 2, options.cells):
        case = problem(grading, cells, cells)
        errors, ritz = final(case).errors(), gle.ritz_projection(case, 1)
        rows.append(
            {
                "Theorem 2: R_h u - U_h in L2": (
                    ritz - final(problem(grading, cells, 8 * cells))
                ).norm(),
                "I_h u - R_h u in H1": (gle.interpolate(case, 1) - ritz).norm("h1"),
                "u - U_h in H1": errors["h1"],
                "Theorem 3: I_h u - U_h in H1": errors["superclose_h1"],
                "Theorem 4: u - I_2h U_h in H1": errors["postprocessed_h1"],
            }
        )
    return {name: [row[name] for row in rows] for name in rows[0]}


def largest_moduli(grading: str) -> list[float]:
    """With τ = 1/5, and τ/h = 1, 10 and 100. The first level is left out: it is given."""
    runs = (gle.solve(problem(grading, 5 * ratio, 5)) for ratio in (1, 10, 100))
    return [max(state.max_abs for state in run if state.steps) for run in runs]


table = [["mesh", "quantity", "coarse", "middle", "fine", "order"]]
for name, grading in GRADINGS.items():
    lesson.say(f"On the {name} mesh, as h or τ is halved twice:")
    for quantity, values in (in_time(grading) | in_space(grading)).items():
        order = np.log2(values[-2] / values[-1])
        table.append([name, quantity, *(f"{value:.3e}" for value in values), f"{order:.2f}"])
        lesson.say("  {1:<32}{2}  {3}  {4}  order {5}".format(*table[-1]))
    table.append([name, "Theorem 2: max |U_h|", *(f"{m:.4f}" for m in largest_moduli(grading)), ""])
    lesson.say("  {1:<32}{2:<11}{3:<11}{4:<11}for τ/h = 1, 10, 100".format(*table[-1]))
if lesson.SPEAKS:
    with (options.out / "theorems.csv").open("w", newline="") as file:
        csv.writer(file).writerows(table)
