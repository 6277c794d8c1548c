"""The ways in which the scheme goes wrong with finite numbers."""

import re
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from helpers import DATA, command, final, one_message, problem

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


def settling(step, **keys):
    return problem((1, 0, 1, 0, 1), **UNIFORM, **{"initial": 0.5} | keys, step=step, end=200 * step)


def failure(case):
    """The message, and the last state before it."""
    with warnings.catch_warnings(action="ignore"), pytest.raises(gle.ComputationError) as error:
        for state in gle.solve(case):  # noqa: B007
            pass
    return str(error.value), state


def advised(message):
    return {key: float(value) for key, value in re.findall(r"(time\.\w+) = ([\d.]*\d)", message)}


@pytest.mark.parametrize(("order", "step"), [(2, 0.55), (4, 1.92), (4, 2), (4, 2.1)])
def test_a_step_too_large_for_the_nonlinearity_is_named_with_one_that_does(order, step):
    message, _ = failure(settling(step, order=order))
    assert "too large" in message
    better = advised(message)["time.step"]
    assert step / 5 < better < step
    assert final(settling(better, order=order)).max_abs == pytest.approx(1, abs=1e-8)


@pytest.mark.filterwarnings("ignore:At t = .* the step")
@pytest.mark.parametrize("initial", [0.2, 0.5, 0.7248, 1.1])
def test_order_4_never_finishes_on_a_false_steady_state(initial):
    """The step 1.92 has one at 0.7248, where N looks mild."""
    for step in np.arange(1.8, 2.2, 0.02):
        with suppress(gle.ComputationError):
            assert final(settling(step, order=4, initial=initial)).max_abs == pytest.approx(1)


def test_order_4_stops_on_a_false_rotating_state():
    """It would settle at |u| = 0.94, within the limit of stability."""
    assert "errs grossly" in failure(settling(1.2, order=4, zeta=1))[0]


@pytest.mark.filterwarnings("ignore:The initial data contradicts")
def test_the_advice_allows_for_an_overshoot():
    ring = DATA / "faults/ring.toml"
    line = {"domain.box": [[-12, 12]], "solution.initial": "1.2*sech(x/2.5)*cos(x)"}
    message, _ = failure(gle.read_case(ring, line))
    followed, fine = (
        final(gle.read_case(ring, line | keys))
        for keys in (advised(message), {"time.order": 4, "time.step": 0.01})
    )
    assert followed.max_abs == pytest.approx(fine.max_abs, rel=0.01)


@pytest.mark.parametrize(
    ("name", "keys", "mass"),
    [
        ("dark_soliton", {}, 37.99),
        ("dark_soliton", {"time.tolerance": 0.01}, None),
        ("dark_soliton", {"time.order": 4, "time.step": 0.2, "solution.noise": 1e-5}, None),
        ("weak_damping", {}, 40),
    ],
    ids=["dark", "adaptive", "order 4", "weak damping"],
)
def test_false_growth_stops_the_run_with_a_remedy_that_works(name, keys, mass):
    case = DATA / f"faults/{name}.toml"
    message, last = failure(gle.read_case(case, keys))
    assert "False growth" in message
    assert last.max_abs == pytest.approx(1, abs=0.02)
    if mass:
        state = final(gle.read_case(case, advised(message)))
        assert (state.mass, state.max_abs) == pytest.approx((mass, 1), rel=1e-3)


def test_false_growth_is_seen_across_resumes():
    with pytest.raises(gle.ComputationError, match="False growth"):
        for end in range(14, 24):
            case = gle.read_case(DATA / "faults/dark_soliton.toml", {"time.end": end})
            gle.run(case, "out", resume=end > 14, quiet=True)


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize(
    ("coefficients", "initial", "step", "end"),
    [
        ((1, 2, 1, -2, 1), "1", 0.05, 50),
        ((0, 1, 0, -2, 0), "1", 0.01, 8),
        ((1, 1, 1, -1.76, 1), "0", 0.1, 80),
    ],
    ids=["defect turbulence", "modulational instability", "growth from noise"],
)
def test_real_instability_raises_no_alarm(coefficients, initial, step, end, order):
    line = {"box": [[0, 60]], "cells": 60, "degree": 4, "boundary": "periodic", "order": order}
    line["damped_start"] = True
    state = final(problem(coefficients, **line, initial=initial, noise=1e-5, step=step, end=end))
    assert np.ptp(abs(state.values)) > 0.1


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("domain", [UNIFORM, {"mesh": DATA / "ring.msh"}], ids=["box", "mesh"])
def test_decay_goes_on_to_zero(domain, order):
    data = {"initial": "x*(x^2 + 1)", "step": 0.05, "end": 25, "order": order}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The initial data contradicts")
        state = final(problem((1e-3, 0, 1, 0, -30 if order == 2 else -60), **domain, **data))
    assert state.max_abs < 1e-280


def test_zero_that_would_grow_is_told_to_take_noise():
    with pytest.warns(gle.GleWarning, match=r"stays zero.*solution\.noise"):
        final(problem(**UNIFORM, initial="0", step=0.1, end=0.1))
    final(problem(**UNIFORM, initial="0", gamma=-1, step=0.1, end=0.1))


def test_nanometres_with_nu_1_are_refused():
    with pytest.raises(gle.InputError, match="same units"):
        gle.solve(problem(**UNIFORM | {"box": [[0, 1e-8]] * 2}, initial=1, step=0.1, end=1))


def test_rough_data_rings_and_a_damped_start_cures_it():
    with pytest.warns(gle.GleWarning, match="rings.*damped_start"):
        ringing = final(problem(**JUMP, step=0.01, end=0.2))
    damped = final(problem(**JUMP, step=0.01, end=0.2, damped_start=True))
    fine = final(problem(**JUMP, step=0.0005, end=0.2, damped_start=True))
    assert (damped - fine).max_abs < 0.002 < 0.1 < (ringing - fine).max_abs


@pytest.mark.parametrize("name", sorted(example_files().keys() - {"spiral", "spinning_soliton"}))
def test_no_shipped_case_warns(name):
    """test_physics.py runs the other two, and fails on a warning as well."""
    early_ends = {"condensate": 4, "fast_spirals": 20, "kerr_soliton": 3, "pinned_spiral": 15}
    early_ends |= {"sphere": 15, "superconductor": 25, "vortex_knot": 3}
    for_steady = {"ground_state": {"mass": 1}, "soliton_spectrum": {"eigenvalues": 11}}
    case = gle.example(name, {"time.end": early_ends[name]} if name in early_ends else {})
    with warnings.catch_warnings(action="error", category=gle.GleWarning):
        if name in for_steady:
            found = gle.steady(case, **for_steady[name])
            assert found.residual < 1e-8 and found.state.max_abs > 0.4
        else:
            assert final(case).t == case.time.end
