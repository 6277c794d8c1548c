"""Each term against solutions that have no source, where a sign error cannot hide."""

import numpy as np
import pytest
from helpers import final, orders, problem

import gle_fenicsx as gle

POINT = {"box": [[0, 1]], "cells": 1, "boundary": "neumann"}
MAGNETIC = {"vector_potential": ["-y", "x"]}
EXACT = {
    "trap": {
        "coefficients": (0, 0.5, 0, 0, "-I*x^2/2"),
        "exact": "exp(-(x - cos(t))**2/2 - I*(t/2 + x*sin(t) - sin(2*t)/4))",
        "box": [[-8, 8]],
        "cells": 40,
    },
    "complex gamma": {
        "coefficients": (0.1, 1, 1, 5, 1 + 1j),
        "exact": "sqrt(0.9)*exp(I*(x - 4.5*t))",
        "box": [[0, "2*pi"]],
        "boundary": "periodic",
    },
    "flow": {
        "velocity": ["2 + 0.4*I"],
        "exact": "sqrt(0.95)*exp(I*(x/2 - 2.55*t))",
        "box": [[0, "4*pi"]],
        "boundary": "periodic",
    },
    "Landau level": {
        "coefficients": (1, 0.5, 0, 0, 1),
        "exact": "(x + I*y)*exp(-(x^2 + y^2)/2 + (1 - 2*(1 + 0.5*I))*t)",
        "shape": "disk",
        "radius": 2,
        "cells": 8,
        "parts": {"outer": {"kind": "neumann"}},
        **MAGNETIC,
    },
    "medium": {
        "coefficients": (0, 0, 0, 1, 0),
        "f": "(1 + x^2)*s*t",
        "exact": "exp(-I*(1 + x^2)*t^2/2)",
        "box": [[0, 1]],
        "boundary": "neumann",
    },
    "global coupling": {
        "coefficients": (1, 0, 0, 0, 0),
        "source": "I*mean(u) - u",
        "exact": "exp((I - 1)*t) + exp(-2*t)*cos(x)",
        "box": [[0, "pi"]],
        "boundary": "neumann",
    },
    "parametric forcing": {
        "coefficients": (1, 0, 0, 0, 0),
        "source": "2*conj(u)",
        "exact": "(exp(t) + I*exp(-3*t))*sin(x)",
        "box": [[0, "pi"]],
    },
}


@pytest.mark.filterwarnings("ignore:solution.exact contradicts the no-flux")
@pytest.mark.parametrize(("order", "least", "error"), [(2, 1.9, 1e-2), (4, 3.7, 1e-6)])
@pytest.mark.parametrize("name", EXACT)
def test_each_term_keeps_the_order(name, order, least, error):
    keys = {"source": 0, "cells": 16, "degree": 8, "end": 1, "order": order} | EXACT[name]
    errors = [final(problem(**keys, step=step)).errors()["l2"] for step in (0.025, 0.0125)]
    assert errors[1] < error
    assert orders(errors)[0] > least


@pytest.mark.parametrize("shape", ["disk", "sphere"])
@pytest.mark.parametrize(("order", "error"), [(2, 1e-3), (4, 2e-5)])
def test_a_derived_source_holds_every_term(shape, order, error):
    extra = [] if shape == "disk" else ["x*y"]
    keys = {
        "gamma": "1 + I*x + t",
        "f": "(2 + y)*s + t",
        "velocity": ["1 + I*y/4", "x", *extra],
        "vector_potential": ["x - y", "x*y", *extra],
        "parts": {} if extra else {"outer": {"kind": "robin", "alpha": "2 + x"}},
    }
    data = {"exact": "(x + I*t*y + 1)/2", "step": 0.02, "end": 0.2, "order": order}
    case = problem(shape=shape, radius=1, cells=4, degree=5, **keys, **data)
    assert final(case).errors()["l2"] < error


@pytest.mark.parametrize("gamma", ["t", lambda x, t=0: t + 0 * x[0]], ids=["formula", "callable"])
def test_a_ramp_through_onset(gamma):
    case = problem((1, 0, 1, 2, gamma), **POINT, initial=0.1, step=0.01, end=2, order=4)
    assert final(case).values == pytest.approx(0.6151823462 - 0.1798769862j, abs=1e-8)


def test_lugiato_lefever_settles():
    case = problem(
        (0, 1, 0, -1, "-1 - 4*I"), **POINT, source="sqrt(6)", initial=0, step=0.05, end=20
    )
    assert final(case).values == pytest.approx(0.17899531 - 0.63750127j, abs=1e-7)


def test_the_ising_wall_stands():
    keys = {"source": "0.5*conj(u)", "exact": "sqrt(1.5)*tanh(sqrt(0.75)*x)", "box": [[-6, 6]]}
    case = problem((1, 0, 1, 0, 1), **keys, cells=12, degree=8, step=0.1, end=3)
    assert final(case).errors()["l2"] < 1e-7


@pytest.mark.parametrize("order", [2, 4])
def test_gauge_invariance(order):
    keys = {"box": [[-1, 1]] * 2, "cells": 3, "degree": 8, "boundary": "neumann", "order": order}
    keys |= {"step": 0.05, "end": 0.3, "damped_start": True}
    plain = final(problem(**keys, **MAGNETIC, initial="1"))
    turned = problem(**keys, vector_potential=["y/2 - y", "x/2 + x"], initial="exp(I*x*y/2)")
    phase = np.exp(0.5j * plain.points.prod(axis=1))
    assert final(turned).values == pytest.approx(plain.values * phase, abs=1e-4)


@pytest.mark.parametrize("keys", [{}, MAGNETIC, {"velocity": ["y/2", "-x/2"]}], ids=str)
def test_a_real_potential_conserves_mass(keys):
    box = {"box": [[-6, 6]] * 2, "cells": 6, "degree": 4, "initial": "exp(-(x - 1)^2 - y^2)"}
    case = problem((0, 0.5, 0, 2, "-I*(x^2 + x*y + y^2)/2"), **box, **keys, step=0.02, end=0.2)
    masses = [state.mass for state in gle.solve(case)]
    assert masses == pytest.approx([masses[0]] * 11, rel=1e-9)


@pytest.mark.parametrize("keys", [{"gamma": "-1e4*x^2"}, {"source": "-1e4*x^2*u"}], ids=str)
def test_a_deep_trap_needs_no_tiny_step(keys):
    data = {"box": [[-1, 1]], "cells": 20, "degree": 4, "initial": "exp(-50*x^2)"}
    case = problem((1, 0, 0, 0, 0), **data | keys, step=0.002, end=0.02, order=4)
    assert final(case).max_abs == pytest.approx(np.exp(-2), rel=1e-4)


def test_f_may_be_singular_where_f_u_is_not():
    """The Gausson of the logarithmic Schrödinger equation."""
    keys = {"f": "log(s)", "initial": "exp(-x^2/2)", "box": [[-8, 8]], "cells": 16, "degree": 6}
    state = final(problem((0, 1, 0, -1, 0), **keys, step=0.01, end=0.5))
    assert state.probe([[0]]) == pytest.approx(np.exp(-0.5j), abs=1e-4)


def test_a_mesh_too_coarse_for_the_flow():
    keys = {"box": [[0, 1]], "velocity": 100, "initial": "sin(pi*x)", "step": 0.001, "end": 1}
    with pytest.warns(gle.GleWarning, match=r"too coarse for equation\.velocity.*5 times"):
        gle.solve(problem((1, 0, 0, 0, 0), **keys, cells=11))
    gle.solve(problem((1, 0, 0, 0, 0), **keys, cells=55))


def test_white_noise_has_its_variance():
    """Crank-Nicolson has the exact stationary mass for any step."""
    keys = {"box": [[0, 4]], "cells": 64, "boundary": "neumann", "white_noise": 1, "initial": 0}
    masses = [s.mass for s in gle.solve(problem((1, 0, 0, 0, -1), **keys, step=0.2, end=600))]
    assert np.mean(masses[500:]) == pytest.approx(1.2303937, rel=0.06)


def test_white_noise_is_one_path_for_both_orders():
    keys = POINT | {"white_noise": 1, "initial": 0, "step": 0.002, "end": 0.2, "degree": 2}
    second, fourth, other = (
        final(problem((0.01, 0, 1, 0, -1), **keys, order=order, seed=seed)).values
        for order, seed in ((2, 1), (4, 1), (2, 2))
    )
    assert abs(second - fourth).max() < 0.03 < 0.3 < abs(second - other).max()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"velocity": [1, 2]}, "velocity has 2 entries"),
        ({"velocity": ["t"]}, "velocity"),
        ({"vector_potential": ["I*x"]}, "vector_potential must be real"),
        ({"white_noise": 1, "tolerance": 0.01}, "white_noise.*tolerance"),
        ({"gamma": "u"}, "gamma"),
        ({"start_from": "nowhere"}, "start_from takes the place"),
    ],
    ids=str,
)
def test_what_has_no_meaning_is_refused(keys, words):
    with pytest.raises(gle.InputError, match=words):
        gle.solve(problem(**POINT | keys, initial=1, step=0.1, end=1))


def test_white_noise_has_no_refinement_study():
    with pytest.raises(gle.InputError, match="white_noise"):
        gle.converge(problem(**POINT, white_noise=1, initial=1, step=0.1, end=1), steps=[2, 4])
