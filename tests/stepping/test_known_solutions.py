"""Orders on exact solutions, for every kind of domain and coefficient."""

import numpy as np
import pytest
from helpers import final, problem
from known import SOLUTIONS, known

import gle_fenicsx as gle

ORDERS = {"l2": 2, "h1": 1, "superclose_h1": 2, "postprocessed_h1": 2}
TIMES = {"step": 0.05, "end": 0.5}
RIPPLE = "(1 + 0.3*t)*exp(I*t)"
MADE = {
    "mixed sides": {
        "box": [[0, 1], [0, 2]],
        "cells": [12, 16],
        "boundary": ["neumann", "periodic"],
        "exact": f"{RIPPLE}*cos(pi*x)*exp(I*pi*y)",
    },
    "graded and stretched": {
        "box": [[0, 10], [0, 1]],
        "cells": [16, 8],
        "grading": ["p*(1 + p)/2", "sin(pi*p/2)/2 + p/2"],
        "exact": f"{RIPPLE}*exp(I*(x/3 + y))*cos(y)",
    },
    "3D": {
        "box": [[0, 1], [0, 2], [0, 1]],
        "cells": [6, 8, 4],
        "boundary": ["neumann", "periodic", "dirichlet"],
        "exact": f"{RIPPLE}*cos(pi*x)*exp(I*(pi*y + z))",
        "end": 0.2,
    },
    "complex f": {"f": "-(0.5 + I)*s + (1 + 0.1*I)*s**2"},
    "saturable f": {"f": "s/(1 + s)"},
    "negative kappa": {"kappa": -1},
    "gamma in space": {"gamma": "2*cos(3*x)"},
    "a source that does not separate": {"exact": "exp(I*x*t)/(1 + (x - t)**2)"},
}


def assert_orders(case):
    row = gle.converge(case, quiet=True).rows[-1]
    assert {name: row[f"{name}_order"] for name in ORDERS} == pytest.approx(ORDERS, abs=0.1)
    return row


@pytest.mark.parametrize("name", SOLUTIONS)
def test_exact_solutions_converge_and_their_error_is_estimated(name):
    finest = assert_orders(known(name))
    assert finest["estimated_h1"] == pytest.approx(finest["h1"], rel=0.05)


@pytest.mark.parametrize("name", MADE)
def test_made_solutions_converge(name):
    line = {"box": [[0, 2]], "cells": 16, "exact": f"{RIPPLE}*exp(I*x)*cos(x)"}
    assert_orders(problem(**TIMES | line | MADE[name]))


def test_prime_cell_counts_go_on_without_patches():
    study = gle.converge(known("plane wave"), cells=[13, 23, 47], quiet=True)
    assert "postprocessed_h1" not in study.rows[-1]
    assert study.rows[-1]["l2_order"] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("name", SOLUTIONS)
def test_the_source_derived_from_a_free_solution_vanishes(name):
    given, derived = (final(known(name, source=source, end=0.2)) for source in (0, None))
    assert derived.values == pytest.approx(given.values, abs=1e-10)


def test_callables_and_arrays_give_what_formulas_give():
    shared = {"box": [[0, 1], [0, 2]], "cells": [4, 6], **TIMES}
    formulas = problem(
        f="s/(1 + s)",
        gamma="x*y",
        source="I*t*x",
        boundary_value="x + I*y*(1 + t)",
        initial="x + I*y",
        grading="p**2",
        **shared,
    )
    nodes = next(gle.solve(formulas)).gather()
    for initial in (lambda x: x[0] + 1j * x[1], nodes):
        python = problem(
            f=lambda s: s / (1 + s),
            gamma=lambda x: x[0] * x[1],
            source=lambda x, t: 1j * t * x[0],
            boundary_value=lambda x, t: x[0] + 1j * x[1] * (1 + t),
            initial=initial,
            grading=lambda p: p**2,
            **shared,
        )
        assert final(python).values == pytest.approx(final(formulas).values, abs=1e-12)


def test_errors_against_a_callable():
    def wave(x, t):
        return np.sqrt(0.75) * np.exp(1j * (0.3 * x[0] + 0.4 * x[1] - 1.25 * t))

    expected = final(known("plane wave")).errors()
    assert final(known("plane wave", exact=wave)).errors() == pytest.approx(expected, rel=1e-6)


def test_noise_has_its_size_its_seed_and_spares_the_walls():
    def noise(seed):
        case = problem(box=[[0, 1]] * 2, cells=100, noise=0.1, seed=seed, **TIMES)
        return next(gle.solve(case)).gather()

    field = noise(3)
    inner = field[1:-1, 1:-1].ravel()
    assert np.cov(inner.real, inner.imag) == pytest.approx(0.01 * np.eye(2), abs=5e-4)
    assert np.count_nonzero(field) == inner.size
    assert (noise(3) == field).all()
    assert abs(np.corrcoef(noise(4)[1:-1, 1:-1].real.ravel(), inner.real)[0, 1]) < 0.05
