"""The Runge-Kutta scheme."""

import numpy as np
import pytest
from helpers import final, orders, problem
from known import PLANE_WAVE, SOLUTIONS, known, uniform_growth

import gle_fenicsx as gle
from gle_fenicsx.stepping.tableau import ARK4


@pytest.mark.parametrize("tableau", [ARK4, ARK4.with_accurate_stages()], ids=["plain", "repeated"])
def test_the_tableau_meets_the_order_conditions(tableau):
    b, c, both = tableau.weights, tableau.times, (tableau.explicit, tableau.implicit)
    assert tableau.explicit.sum(axis=1) == pytest.approx(c)
    assert [b @ c**k for k in range(4)] == pytest.approx([1, 1 / 2, 1 / 3, 1 / 4])
    assert [tableau.embedded @ c**k for k in range(3)] == pytest.approx([1, 1 / 2, 1 / 3])
    for a in both:
        found = [b @ a @ c, tableau.embedded @ a @ c, (b * c) @ a @ c, b @ a @ c**2]
        assert found == pytest.approx([1 / 6, 1 / 6, 1 / 8, 1 / 12])
        assert [b @ a @ other @ c for other in both] == pytest.approx([1 / 24] * 2)
    for weights in (b, b - tableau.embedded):  # neither needs the first implicit slope
        assert weights[0] - weights @ tableau.carried == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize("degree", [1, 3])
def test_the_order_is_4(degree):
    cases = (uniform_growth(step=step, order=4, degree=degree) for step in (0.1, 0.05, 0.025))
    assert orders([final(case).errors()["l2"] for case in cases]) == pytest.approx(4, abs=0.15)


def test_the_order_is_4_with_a_source():
    keys = {"box": [[0, "2*pi"]], "cells": 8, "degree": 8, "boundary": "periodic", "order": 4}
    cases = (problem(**keys, exact="sin(x + 2*t) + I", step=s, end=1) for s in (0.025, 0.0125))
    assert orders([final(case).errors()["l2"] for case in cases]) == pytest.approx(4, abs=0.2)


@pytest.mark.parametrize(("exact", "source"), [(PLANE_WAVE, 0), ("sin(x + 3*t)*exp(I*y*t)", None)])
def test_the_order_is_4_with_moving_walls(exact, source):
    keys = {"box": [[0, 4], [0, 3]], "cells": 3, "degree": 8, "exact": exact, "source": source}
    cases = (problem(**keys, step=step, end=1, order=4) for step in (0.1, 0.05, 0.025))
    assert min(orders([final(case).errors()["l2"] for case in cases])) > 3.8


@pytest.mark.parametrize("name", SOLUTIONS)
def test_known_solutions(name):
    cells = SOLUTIONS[name]["cells"] // 4
    assert final(known(name, cells=cells, degree=6, order=4)).errors()["l2"] < 2e-5


def test_adaptive_steps_follow_the_tolerance():
    states = [final(uniform_growth(step=1, order=4, tolerance=tol)) for tol in (1e-4, 1e-8)]
    for state, tolerance in zip(states, (1e-4, 1e-8)):
        assert tolerance / 10 < state.errors()["l2"] < 30 * tolerance
    assert states[1].steps / states[0].steps == pytest.approx(10, rel=0.3)


def test_rough_data_is_damped():
    jump = {"box": [[0, 1]], "cells": 200, "boundary": "neumann", "initial": "sign(x - 0.501)/2"}
    coarse, fine = (final(problem(**jump, step=s, end=0.2, order=4)) for s in (0.02, 0.002))
    assert np.max(abs(coarse.values - fine.values)) < 1e-4


@pytest.mark.parametrize("order", [0, 3, 2.5, "high"])
def test_other_orders_are_refused(order):
    with pytest.raises(gle.InputError, match=r"time\.order"):
        gle.Time(step=1, end=1, order=order)
