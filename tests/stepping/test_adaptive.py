"""Unequal steps, and their control."""

import numpy as np
import pytest
from helpers import final, orders, problem
from known import known, uniform_growth

import gle_fenicsx as gle
from gle_fenicsx.simulation import Simulation
from gle_fenicsx.stepping.crank_nicolson import CrankNicolson


def test_order_2_on_unequal_steps():
    def error(count):
        simulation = Simulation(uniform_growth(step=1))
        stepper, levels = simulation._scheme, [*simulation.beginning.levels]
        for t in np.cumsum(np.tile([1, 3], count)) / count:
            levels.append(stepper.advance(levels, t))
        return simulation.measures.errors(levels[-1].values, 4)["l2"]

    assert orders([error(count) for count in (40, 80, 160)]) == pytest.approx(2, abs=0.07)


def test_the_error_falls_with_the_tolerance_at_order_2_in_the_step_count():
    runs = [final(uniform_growth(step=0.01, tolerance=t)) for t in (1e-3, 1e-5, 1e-7)]
    errors, counts = np.log([(run.errors()["l2"], run.steps) for run in runs]).T
    assert (np.diff(errors) < -2).all()
    assert -np.diff(errors) / np.diff(counts) == pytest.approx(2, abs=0.25)


def test_a_first_step_that_is_too_large_is_rejected_and_output_times_are_met():
    summary = gle.run(uniform_growth(step=4, tolerance=1e-5, every=0.7), "out")
    assert summary["rejected_steps"] > 0
    assert summary["errors"]["l2"] < 1e-3
    assert gle.load("out").times.tolist() == [*(0.7 * k for k in range(6)), 4]


def test_steps_stay_below_the_stability_limit():
    uniform = {"box": [[0, 1]], "cells": 2, "boundary": "neumann", "initial": 0.5}
    states = list(gle.solve(problem((1, 0, 1, 0, 1), **uniform, step=1, end=100, tolerance=0.1)))
    assert 0.3 < np.diff([state.t for state in states])[-20:].max() < 0.5
    assert states[-1].max_abs == pytest.approx(1, abs=1e-8)


def test_a_fast_transient_beats_five_times_as_many_equal_steps():
    """u′ = −(1 + i)|u|²u from 5."""
    keys = {"coefficients": (1, 0, 1, 1, 0), "exact": "5*(1 + 50*t)**(-(1 + I)/2)", "end": 5}
    adaptive = final(uniform_growth(**keys, step=1e-3, tolerance=1e-4))
    equal = final(uniform_growth(**keys, step=5 / (5 * adaptive.steps)))
    assert adaptive.errors()["l2"] < equal.errors()["l2"]


@pytest.mark.parametrize("method", ["transform", "factor"])
def test_most_steps_cost_one_solve_of_a_few_iterations(method, monkeypatch):
    calls, advance = [], CrankNicolson.advance
    monkeypatch.setattr(CrankNicolson, "advance", lambda *given: calls.append(1) or advance(*given))
    states = list(gle.solve(known("chirped pulse", step=1e-4, tolerance=1e-5, method=method)))
    steps = np.diff([state.t for state in states])
    assert steps.max() > 20 * steps.min()
    assert len(calls) < 1.2 * len(steps)
    assert np.mean([state.iterations for state in states]) < 8
