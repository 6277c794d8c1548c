"""The ways in which the scheme goes wrong with finite numbers."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from helpers import command, final, one_message, problem

import gle_fenicsx as gle
from gle_fenicsx.io.case import example_files

UNIFORM = {"box": [[0, 1]], "cells": 4, "boundary": "neumann"}
BLOW_UP = """
equation = {nu = 1, kappa = -1, gamma = 0}
domain = {box = [[0, 1]], cells = 4, boundary = "neumann"}
solution = {initial = 1}
time = {step = 0.001, end = 2}
"""
JUMP = {"box": [[0, 1]], "cells": 200, "boundary": "neumann", "initial": "sign(x - 0.501)/2"}


@pytest.mark.parametrize(
    ("ranks", "settings"), [(1, ()), (2, ()), (1, ("--set", "time.tolerance=1e-4"))], ids=str
)
def test_a_blow_up_stops_the_run_and_keeps_the_last_good_state(ranks, settings):
    """u′ = |u|²u from 1 is (1 − 2t)^−½."""
    Path("case.toml").write_text(BLOW_UP)
    message = one_message(command("run", "case.toml", "--out", "out", *settings, ranks=ranks), 1)
    assert float(re.search(r"Blow-up at t = ([\d.]+\d)", message)[1]) == pytest.approx(0.5, 0.01)
    result = gle.load("out")
    assert result.summary["status"] == "failed"
    assert result.times[-1] == result.history["t"][-1] == result.summary["time"]
    assert (result.frame(-1).real > 10).all()
    assert (np.diff(result.history["max_abs"]) > 0).all()


def test_an_f_that_stops_being_finite_stops_the_run():
    f = lambda s: np.where(s < 1, s, np.nan)  # noqa: E731
    with pytest.raises(gle.ComputationError, match=r"equation\.f is not finite"):
        final(problem((1, 0, 1, 0, 2), **UNIFORM, f=f, initial=0.5, step=0.01, end=2))


def settling(step):
    return problem((1, 0, 1, 0, 1), **UNIFORM, initial=0.5, step=step, end=200 * step)


def test_a_step_too_large_for_the_nonlinearity_is_named_with_one_that_does():
    with warnings.catch_warnings(record=True, action="always") as caught:
        late = [state.max_abs for state in gle.solve(settling(0.55))][-10:]
    assert (min(late), max(late)) == pytest.approx((0.80, 1.10), abs=0.01)
    (message,) = [str(w.message) for w in caught if "too large" in str(w.message)]
    advised = float(re.search(r"time.step = ([\d.]+)", message)[1])
    assert 0.2 < advised < 0.5
    assert final(settling(advised)).max_abs == pytest.approx(1, abs=1e-8)


def test_rough_data_rings_and_a_damped_start_cures_it():
    with pytest.warns(gle.GleWarning, match="rings.*damped_start"):
        ringing = final(problem(**JUMP, step=0.01, end=0.2))
    damped = final(problem(**JUMP, step=0.01, end=0.2, damped_start=True))
    fine = final(problem(**JUMP, step=0.0005, end=0.2, damped_start=True))
    assert (damped - fine).max_abs < 0.002 < 0.1 < (ringing - fine).max_abs


@pytest.mark.parametrize("name", sorted(example_files().keys() - {"spiral", "spinning_soliton"}))
def test_no_shipped_case_warns(name):
    """test_physics.py runs the other two, and fails on a warning as well."""
    with warnings.catch_warnings(action="error", category=gle.GleWarning):
        assert final(case := gle.example(name)).t == case.time.end
