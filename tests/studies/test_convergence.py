"""Refinement studies, and their tables."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import DATA, command, one_message, rows_of, succeeded
from known import known, uniform_growth

import gle_fenicsx as gle
from gle_fenicsx.io.case import example_file

CONVERGE = ("converge", example_file("plane_wave"), "--out", "out")


def without_exact(case):
    formula = case.solution.exact
    walls = formula if "dirichlet" in case.domain.boundary else None
    domain = replace(case.domain, boundary_value=walls)
    return replace(case, domain=domain, solution=gle.Solution(initial=formula))


def levels():
    return [(int(row["cells"]), float(row["step"])) for row in rows_of("out/convergence.csv")]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (("--cells", 8, 4), [(4, 0.25), (8, 0.125)]),
        (("--steps", 2, 5), [(40, 0.5), (40, 0.2)]),
        (("--cells", 4, 6, "--steps", 5, 10), [(4, 0.2), (6, 0.1)]),
    ],
)
def test_flags_choose_the_levels(flags, expected, cli):
    succeeded(cli(*CONVERGE, *flags))
    assert levels() == expected


def test_a_study_on_two_ranks_writes_each_table_once(cli):
    done = succeeded(command(*CONVERGE, "--cells", 10, 20, ranks=2))
    assert done.stdout.count("1.3193e-02") == 1
    assert "| 1.3193e-02 |" in Path("out/convergence.md").read_text()
    assert r"$1.32{\cdot}10^{-2}$" in Path("out/convergence.tex").read_text()
    assert Path("out/convergence.pdf").read_bytes().startswith(b"%PDF")
    assert "--overwrite" in one_message(cli(*CONVERGE, "--cells", 4, 8), 2)

    stored, rows = rows_of(DATA / "format_1_convergence.csv"), rows_of("out/convergence.csv")
    for name, figure in stored[-1].items():
        assert float(rows[-1][name]) == pytest.approx(float(figure), rel=1e-6)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("exact", [True, False])
def test_the_latex_table_compiles_and_fits_the_page(exact):
    case = known("standing hole")
    gle.converge(case if exact else without_exact(case), out=".")
    Path("a.tex").write_text(
        "\\documentclass{article}\\begin{document}\\noindent\\input{convergence}\\end{document}"
    )
    done = subprocess.run(["pdflatex", "a"], input="", capture_output=True, text=True, timeout=60)
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout


def test_ratios_need_not_be_2():
    study = gle.converge(uniform_growth(step=1), steps=[60, 90, 200])
    assert [row["l2_order"] for row in study.rows[1:]] == pytest.approx([2, 2], abs=0.05)
    assert study.notes == []


@pytest.mark.parametrize(
    ("case", "counts", "words"),
    [
        (known("standing hole"), {"steps": [100, 200]}, "error in space has taken over"),
        (known("chirped pulse"), {"cells": [400, 800], "steps": [40]}, "error in time has taken"),
        (uniform_growth(exact="1", gamma=0, f=0, step=1), {"cells": [2, 4]}, "rounding"),
    ],
)
def test_a_stalled_order_is_explained(case, counts, words):
    assert words in gle.converge(case, **counts).notes[0]


@pytest.mark.parametrize(
    ("case", "counts"),
    [
        (known("plane wave"), {"cells": [16, 24, 40]}),
        (known("standing hole", grading="p*(2 + p)/3"), {"cells": [48, 96, 192]}),
        (uniform_growth(step=1), {"steps": [60, 90, 200]}),
        (
            known("plane wave", box=None, cells=None, mesh=DATA / "ring.msh", end=0.2),
            {"refine": [1, 2, 3]},
        ),
    ],
    ids=["space", "graded", "time", "mesh"],
)
def test_with_no_exact_solution_the_true_error_is_estimated(case, counts):
    true, blind = (gle.converge(c, **counts).rows[-1] for c in (case, without_exact(case)))
    assert "l2" not in blind
    assert blind["difference_l2_order"] == pytest.approx(2, abs=0.2)
    assert blind["extrapolated_l2"] == pytest.approx(true["l2"], rel=0.1)
    assert blind["extrapolated_h1"] == pytest.approx(true["h1"], rel=0.1)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--cells", 4, 8, "--steps", 1, 2, 3), "pair up"),
        (("--cells", 4, 4), "same mesh"),
        (("--cells", 4, 0), "--cells"),
        (("--cells", 4, 10**6), "indices"),
        (("--refine", 1, 2), "--cells"),
        (("--cells", 4, 8, "--set", "solution.noise=0.1"), "noise"),
    ],
)
def test_bad_levels_are_refused_before_the_first_runs(flags, words, cli):
    done = cli(*CONVERGE, *flags)
    assert words in one_message(done, 2)
    assert "Level" not in done.stderr
