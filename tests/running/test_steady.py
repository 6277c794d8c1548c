"""Steady states and eigenvalues against known ones."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import on_ranks, one_message, problem, succeeded

import gle_fenicsx as gle

D = 1 + 0.5j
LINEAR = {"coefficients": (D.real, D.imag, 0, 0, 0), "initial": 0}
DISK = {"shape": "disk", "radius": 1, "cells": 4, "degree": 5}
RING = {"box": [[0, "5*pi"]], "cells": 40, "degree": 8, "boundary": "periodic"}
TRAP = {"coefficients": (0, 0.5, 0, 31.371, "-I*x^2/2"), "box": [[-9, 9]], "cells": 36, "degree": 8}
PULSE = {"coefficients": (1, 0, 1, 3, 3), "box": [[-24, 24]], "cells": 64, "degree": 8}
SOLITON = {"coefficients": (0, 1, 0, -2, 0), "box": [[-25, 25]], "cells": 40, "degree": 8}
SPINNING = {
    "coefficients": (0.5, 0.5, 1, 0, -0.5),
    "f": "-(2.5 + I)*s + (1 + 0.1*I)*s**2",
    "box": [[-15, 15]] * 2,
    "boundary": "periodic",
    "initial": "(x + I*y)*exp(0.5 - (x**2 + y**2)/4.5)",
}
unsure_without_viscosity = pytest.mark.filterwarnings("ignore:An eigenvalue further right")


@pytest.mark.parametrize("guess", ["exp(-x^2/2)", "exp(-(x - 1)^2/20)", "5*exp(-4*x^2)"])
def test_the_ground_state(guess):
    found = gle.steady(problem(**TRAP, initial=guess), mass=1)
    figures = (found.frequency, found.state.mass, found.state.max_abs)
    assert figures == pytest.approx((6.5526831, 1, 0.4556729), abs=1e-7)
    assert found.residual < 1e-9


@unsure_without_viscosity
def test_the_condensate_sloshes_at_the_traps_frequency():
    found = gle.steady(problem(**TRAP, initial="exp(-x^2/2)"), mass=1, eigenvalues=4)
    assert found.stable
    assert not found.summary["none_missed"]
    assert np.sort(abs(found.eigenvalues)) == pytest.approx([0, 0, 1, 1], abs=1e-3)


@pytest.mark.parametrize("boundary", ["dirichlet", "periodic"])
@pytest.mark.parametrize("guess", ["exp(-x^2/2)", "0.1*exp(-(x - 0.37)^2/9)"])
def test_the_schroedinger_soliton(guess, boundary):
    found = gle.steady(problem(**SOLITON, initial=guess, boundary=boundary), mass=2)
    assert (found.frequency, found.state.max_abs) == pytest.approx((-1, 1), rel=2e-3)
    assert found.frequency == pytest.approx(-1, abs=1e-7)


@pytest.mark.parametrize("guess", ["1.4*exp((-0.3 + 0.5*I)*x^2)", "exp(-x^2/2)", "3*exp(-x^2/8)"])
def test_the_chirped_pulse_is_found_although_it_is_unstable(guess):
    found = gle.steady(problem(**PULSE, initial=guess))
    assert (found.frequency, found.state.max_abs) == pytest.approx((4, 2**0.5), abs=1e-6)


@pytest.mark.parametrize("amplitude", [1e-3, 0.3, 20])
def test_a_wave_of_the_wrong_amplitude(amplitude):
    found = gle.steady(problem(**RING, initial=f"{amplitude}*exp(0.4*I*x)"))
    assert found.frequency == pytest.approx(0.5 * 0.16 + 1.5 * 0.84)
    assert abs(found.state.values) == pytest.approx(0.84**0.5)


def test_the_spinning_soliton():
    found = gle.steady(problem(**SPINNING, cells=10, degree=6), eigenvalues=4)
    assert found.frequency == pytest.approx(-1.0264, abs=1e-3)
    assert found.state.mass == pytest.approx(85, rel=0.005)
    assert found.stable
    assert found.summary["symmetry_modes"] == [0, 1, 2]


def test_a_pulse_off_the_nodes_of_a_coarse_mesh():
    keys = SPINNING | {"box": [[-15, 15]], "initial": "1.5*exp(-(x - 0.21)^2/4)", "cells": 90}
    found = gle.steady(problem(**keys))
    assert found.residual < 1e-8
    assert found.state.max_abs > 1


@pytest.mark.parametrize(("guess", "s"), [(0, (5 - 17**0.5) / 2), ("1.2 - 1.2*I", 3)])
def test_forcing_fixes_the_phase(guess, s):
    keys = {"source": "sqrt(6)", "box": [[0, 0.5]], "cells": 3, "boundary": "periodic"}
    found = gle.steady(problem((0, 1, 0, -1, "-1 - 4*I"), **keys, initial=guess), eigenvalues=1)
    assert (found.frequency, found.state.max_abs**2) == pytest.approx((0, s))
    assert found.stable == (s != 3)


def test_a_large_state_exists_only_past_its_fold():
    keys = {"f": "(-1 + 0.1*I)*s + s**2", "box": [[0, "2*pi"], [0, "pi"]], "cells": [4, 2]}
    keys |= {"degree": 5, "initial": "sin(x/2)*sin(y)"}
    assert gle.steady(problem((1, 0, 1, 0, 1.05 + 1j), **keys)).state.max_abs > 0.8
    with pytest.warns(gle.GleWarning, match="collapsed to u = 0"):
        found = gle.steady(problem((1, 0, 1, 0, 1 + 1j), **keys), eigenvalues=1)
    assert (found.state.mass, found.frequency) == (0, 0)
    assert found.eigenvalues == pytest.approx([-0.25 + 1j])


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (
            {"coefficients": (1, -1, 0, 0, "0.34 - 0.005*x^2"), "velocity": "2 + 0.4*I"}
            | {"box": [[-100, 100]], "cells": 100, "degree": 8},
            [-0.0176887 - 0.6478203j, -0.1730661 - 0.5834609j, -0.3284435 - 0.5191014j],
        ),
        (DISK | {"boundary": "neumann", "vector_potential": ["-y/2", "x/2"]}, [-D * 0.1246738]),
        (
            DISK | {"boundary": "neumann", "vector_potential": ["-5*y/2", "5*x/2"]},
            [-D * 2.12575828],
        ),
        (DISK | {"parts": {"outer": {"kind": "robin", "alpha": 1}}}, [-D * 1.57699273]),
        (DISK | {"shape": "sphere", "degree": 6}, [0, -2 * D, -2 * D, -2 * D, -6 * D]),
        (
            {"box": [[0, 1]], "cells": 2, "degree": 6, "boundary": "neumann"}
            | {"parts": {"xmax": {"kind": "robin", "alpha": "1 + I"}}},
            [-D * (0.88385665 + 0.5036462j)],
        ),
        (
            {"gamma": "where(abs(x) < 1, 1, -1)", "eta": 0, "box": [[-20, 20]], "cells": 40}
            | {"degree": 8},
            [0.20779567],
        ),
        (
            {"box": [[0, 20]], "cells": 60, "nu": 0.1, "eta": 0, "velocity": 1, "degree": 8},
            [-2.5 - 0.1 * (k * np.pi / 20) ** 2 for k in (1, 2, 3)],
        ),
        (RING | {"source": "(1 + 7*I)*mean(u)"}, [1 + 7j, -0.16 * D, -0.16 * D]),
        (RING | {"source": "0.1*conj(u)", "eta": 0}, [0.1, -0.06, -0.06, -0.1]),
    ],
    ids=[
        "convective",
        "B = 1",
        "B = 5",
        "Robin disk",
        "sphere",
        "Robin side",
        "well",
        "flow",
        "mean",
        "conj",
    ],
)
def test_eigenvalues_about_zero(keys, expected):
    found = gle.steady(problem(**LINEAR | keys), eigenvalues=len(expected))
    assert found.eigenvalues == pytest.approx(expected, abs=3e-6)
    assert found.summary["none_missed"]
    assert max(found.summary["eigenvalue_residuals"]) < 1e-7


def test_the_rightmost_are_found_far_from_the_others():
    """Two wells far apart, of which the deeper one oscillates fast."""
    keys = LINEAR | {"box": [[-20, 20]], "cells": 60, "degree": 6, "eta": 0}
    wells = "exp(-(x + 10)^2) + 1.2*exp(-(x - 10)^2)"
    still, spun = (
        gle.steady(problem(**keys, gamma=wells + turning), eigenvalues=2).eigenvalues
        for turning in ("", " + 25*I*(x > 0)")
    )
    assert spun == pytest.approx(still + np.array([25j, 0]), abs=1e-4)


def benjamin_feir():
    found = gle.steady(problem((1, 2, 1, -1, 1), **RING, initial=0.8), eigenvalues=3)
    return found.frequency, found.eigenvalues, found.stable, found.summary["symmetry_modes"]


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_benjamin_feir_rate(ranks):
    frequency, values, stable, symmetric = (
        on_ranks(3, benjamin_feir) if ranks > 1 else benjamin_feir()
    )
    rate = -1.16 + (1 + 0.64 - 0.32**2) ** 0.5
    assert (frequency, *values) == pytest.approx((-1, rate, rate, 0), abs=1e-7)
    assert (stable, symmetric) == (False, [2])


def test_a_small_disturbance_grows_at_the_computed_rate():
    case = problem((1, 2, 1, -1, 1), **RING, initial=1, step=0.05, end=10, order=4)
    found = gle.steady(case, eigenvalues=1)
    start = found.state.gather() + 1e-6 * found.modes[0].gather()
    *_, last = gle.solve(replace(case, solution=gle.Solution(initial=start)))
    grown = np.ptp(abs(last.values)) / np.ptp(abs(start))
    assert np.log(grown) / 10 == pytest.approx(found.eigenvalues[0].real, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "wishes", "words"),
    [
        ({"gamma": "t"}, {}, "gamma depends on time"),
        ({"source": "sin(t)*u^2"}, {}, "source depends on time"),
        ({"boundary_value": "t"}, {}, "boundary_value.*time"),
        ({"white_noise": 1}, {}, "white_noise"),
        ({}, {"mass": 1}, "conserves mass"),
        ({"coefficients": (0, 1, 0, 1, -1e-4)}, {"mass": 1}, "conserves mass"),
        ({}, {"mass": -1}, "--mass"),
        ({}, {"eigenvalues": 99}, "only 6"),
    ],
    ids=str,
)
def test_what_has_no_steady_state_is_refused(keys, wishes, words):
    with pytest.raises(gle.InputError, match=words):
        gle.steady(problem(**{"box": [[0, 9]], "cells": 4, "initial": 1} | keys), **wishes)


def test_no_convergence_is_an_error_and_no_result(tmp_path):
    keys = {"box": [[0, 1]], "cells": 4, "boundary": "neumann", "source": "1 + abs(u)^2"}
    with pytest.raises(gle.ComputationError, match=r"residual did not fall below.*start_from"):
        gle.steady(problem((1, 0, 0, 0, 0), **keys, initial=1), "out")
    assert not (tmp_path / "out").exists()


def test_the_result_is_an_ordinary_folder(cli):
    with open("case.toml", "w") as case:  # noqa: PTH123
        case.write(
            "equation = {nu = 1, eta = 0.5, kappa = 1, zeta = 1.5, gamma = 8}\n"
            'domain = {shape = "disk", radius = 1, cells = 2, degree = 4}\n'
            'solution = {initial = "1 - x^2 - y^2"}\noutput = {probes = [[0, 0]]}'
        )
    done = succeeded(cli("steady", "case.toml", "--eigenvalues", 3, "--out", "a"))
    assert "zero mode" in done.stdout and "The state is stable" in done.stdout
    assert "--overwrite" in one_message(cli("steady", "case.toml", "--out", "a"), 2)
    assert "time.step is missing" in one_message(cli("run", "case.toml", "--out", "b"), 2)
    result = gle.load("a")
    assert result.modes.shape == (3, *result.frame(0).shape)
    assert result.modes[0] / result.modes[0].max() == pytest.approx(
        result.frame(0) / result.frame(0)[result.modes[0].argmax()], abs=1e-6
    )

    settings = ["solution.initial=", "solution.start_from=a", "time.step=0.005", "time.end=0.5"]
    succeeded(cli("run", "case.toml", "--out", "b", *(f"--set={s}" for s in settings)))
    turned = result.frame(0) * np.exp(-0.5j * result.summary["frequency"])
    assert gle.load("b").frame(-1) == pytest.approx(turned, abs=3e-3)
    succeeded(cli("steady", "a/resolved.toml", "--out", "a", "--overwrite"))
    assert gle.load("a").modes.shape[0] == 0
