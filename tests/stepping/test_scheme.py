"""The scheme in time, and the identities that it keeps."""

from itertools import pairwise

import numpy as np
import pytest
import ufl
from dolfinx import fem
from helpers import final, orders, problem
from known import UNIFORM_GROWTH, known, uniform_growth

import gle_fenicsx as gle
from gle_fenicsx.stepping import crank_nicolson

BUMP = {"box": [[0, 3], [0, 2]], "cells": [12, 10], "step": 0.05, "end": 0.5}
BUMP_DATA = "1.3*sin(pi*x/3)**2*sin(pi*y/2)**2*exp(2*I*pi*x/3)"


def order_in_time(**keys):
    steps = (0.05, 0.025, 0.0125)
    return orders([final(uniform_growth(step=tau, **keys)).errors()["l2"] for tau in steps])


def order_of_first_step():
    grown = UNIFORM_GROWTH.replace("(t)", "(t + 2)").replace("2*t", "2*t + 4")
    cases = (uniform_growth(exact=grown, step=tau, end=tau) for tau in (0.02, 0.01, 0.005))
    return orders([final(case).errors()["l2"] for case in cases])


@pytest.mark.parametrize("keys", [{}, {"method": "direct"}, {"damped_start": True}])
def test_order_2_in_time(keys):
    assert order_in_time(**keys) == pytest.approx(2, abs=0.07)


def test_without_the_extrapolation_the_order_is_1(monkeypatch):
    monkeypatch.setattr(crank_nicolson, "crank_nicolson", lambda step, old, *_: step(old, old))
    assert order_in_time() == pytest.approx(1, abs=0.07)


def test_the_first_step_has_local_order_3():
    assert order_of_first_step() == pytest.approx(3, abs=0.07)


def test_without_the_corrector_the_first_step_has_local_order_2(monkeypatch):
    monkeypatch.setattr(crank_nicolson, "corrector", lambda step, u0, predicted: predicted)
    assert order_of_first_step() == pytest.approx(2, abs=0.07)


def test_each_order_in_space_with_a_fixed_small_step():
    cases = (known("plane wave", cells=n, step=0.002, end=0.25) for n in (16, 32, 64))
    errors = [final(case).errors() for case in cases]
    for name, order in {"l2": 2, "h1": 1, "superclose_h1": 2, "postprocessed_h1": 2}.items():
        assert orders([error[name] for error in errors])[-1] == pytest.approx(order, abs=0.07)


@pytest.mark.parametrize("method", ["auto", "direct"])
def test_a_uniform_state_follows_the_scalar_recurrence(method):
    tau, g = 0.1, lambda t: 0.2j * np.cos(3 * t)

    def step(n, old, frozen):
        c = (1 + 1.5j) * abs(frozen) ** 2 - 1
        return ((1 / tau - c / 2) * old + (g(n * tau) + g((n + 1) * tau)) / 2) / (1 / tau + c / 2)

    levels = [0.5, step(0, 0.5, (step(0, 0.5, 0.5) + 0.5) / 2)]
    for n in range(1, 10):
        levels.append(step(n, levels[-1], 1.5 * levels[-1] - 0.5 * levels[-2]))
    keys = {"initial": 0.5, "source": "0.2*I*cos(3*t)", "step": tau, "end": 1, "method": method}
    states = gle.solve(uniform_growth(exact=None, **keys))
    assert [state.values[1] for state in states] == pytest.approx(levels, abs=1e-11)


@pytest.mark.parametrize("boundary", ["dirichlet", "neumann", "periodic"])
def test_the_discrete_mass_identity(boundary):
    (nu, _, kappa, _, gamma) = coefficients = (0.3, 0.5, 1, 1.5, 0.7)
    case = problem(coefficients, **BUMP, initial=BUMP_DATA, boundary=boundary, source="0.1*x")
    *_, older, old, new = (state.function() for state in gle.solve(case))
    mean, frozen = (new + old) / 2, 1.5 * old - 0.5 * older
    x = ufl.SpatialCoordinate(new.function_space.mesh)
    change, rest = (
        fem.assemble_scalar(fem.form(integrand * ufl.dx(degree=3)))
        for integrand in (
            (new**2 - old**2) / (2 * BUMP["step"]),
            nu * ufl.grad(mean) ** 2 + (kappa * frozen**2 - gamma) * mean**2 - 0.1 * x[0] * mean[0],
        )
    )
    assert abs(change) > 0.01
    assert change + rest == pytest.approx(0, abs=1e-9)


def test_the_mass_decays_at_least_as_fast_as_a_negative_gamma_says():
    case = problem((0.01, 0.2, 1, -1, -0.5), **BUMP, initial=BUMP_DATA, boundary="neumann")
    states = list(gle.solve(case))
    assert all(new.mass < old.mass for old, new in pairwise(states))
    assert states[-1].mass < states[0].mass * np.exp(-2 * 0.5 * BUMP["end"])


@pytest.mark.parametrize("boundary", ["dirichlet", "periodic"])
def test_the_schroedinger_limit_keeps_the_mass(boundary):
    case = problem((0, 0.2, 0, -2, 0), **BUMP, initial=BUMP_DATA, boundary=boundary)
    first, *later = gle.solve(case)
    assert (later[-1] - first).norm() > 0.3
    assert [state.mass for state in later] == pytest.approx([first.mass] * 10, rel=1e-10)


def test_a_constant_phase_passes_through():
    plain, turned = (
        final(problem(**BUMP, initial=f"exp({phase}*I)*{BUMP_DATA}")).values for phase in (0, 0.9)
    )
    assert turned == pytest.approx(np.exp(0.9j) * plain, abs=1e-10)


@pytest.mark.parametrize(("step", "end", "count"), [(0.1, 0.3, 3), (0.1, 0.25, 3), (5, 0.1, 1)])
def test_equal_steps_end_on_the_end(step, end, count):
    times = [state.t for state in gle.solve(uniform_growth(step=step, end=end))]
    assert times == pytest.approx(np.linspace(0, end, count + 1))
    assert times[-1] == end


def test_states_stay_as_they_were():
    states = gle.solve(problem(**BUMP, initial=BUMP_DATA))
    first = next(states)
    before = first.values
    first.values[:] = first.function().x.array[:] = 0
    assert next(states).max_abs > 0.5
    assert first.values.tolist() == before.tolist()
