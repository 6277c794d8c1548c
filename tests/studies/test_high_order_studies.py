"""Studies at high degree and order."""

from pathlib import Path

import pytest
from helpers import problem, rows_of, succeeded
from known import known, uniform_growth

import gle_fenicsx as gle
from gle_fenicsx.io.case import example_file


def test_degrees_on_the_command_line(cli):
    settings = ("domain.cells=2", "time.order=4", "time.step=0.01", "time.end=0.05")
    flags = [f"--set={setting}" for setting in settings]
    done = succeeded(cli("converge", example_file("plane_wave"), *flags, "--degrees", 1, 3, 5, 7))
    rows = rows_of("results/plane_wave/convergence.csv")
    assert [int(row["nodes"]) for row in rows] == [9, 49, 121, 225]
    errors = [float(row["l2"]) for row in rows]
    assert all(fine < coarse / 30 for coarse, fine in zip(errors, errors[1:]))  # noqa: RUF007
    assert "degree" in done.stdout and "stalled" not in done.stdout
    assert Path("results/plane_wave/convergence.png").stat().st_size > 10_000


def test_a_stall_in_the_degree_is_explained():
    study = gle.converge(known("standing hole", cells=12, step=0.25), degrees=[6, 8], quiet=True)
    assert "error in time" in study.notes[0]


@pytest.mark.parametrize(("degree", "order"), [(2, 2), (3, 4)])
def test_the_step_shrinks_fast_enough_for_the_degree(degree, order):
    case = known("standing hole", cells=12, degree=degree, order=order, step=0.25)
    study = gle.converge(case, quiet=True)
    assert study.rows[-1]["l2_order"] == pytest.approx(degree + 1, abs=0.2)
    assert not study.notes


def test_order_4_in_time():
    study = gle.converge(uniform_growth(step=1, order=4), steps=[40, 80], quiet=True)
    assert study.rows[-1]["l2_order"] == pytest.approx(4, abs=0.15)


@pytest.mark.parametrize(
    "levels", [{"cells": [4, 8]}, {"refine": [0, 1]}, {"degrees": [3, 5]}], ids=str
)
def test_the_extrapolated_error_is_near_the_true_one(levels):
    keys = {"shape": "sphere", "radius": 1, "cells": 4, "degree": 3, "step": 0.02, "end": 0.1}
    keys |= {"coefficients": (1, 0, 0, 0, 0), "order": 4}
    true, estimated = (
        gle.converge(problem(**keys, **data), **levels, quiet=True).rows[0]
        for data in ({"exact": "x*y*z*exp(-12*t)"}, {"initial": "x*y*z"})
    )
    for name in ("l2", "h1"):
        assert estimated[f"extrapolated_{name}"] == pytest.approx(true[name], rel=0.4)
