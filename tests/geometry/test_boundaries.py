"""Shapes, surfaces, and a condition for each part of the boundary."""

import cmath

import numpy as np
import pytest
from helpers import DATA, ROOT, final, orders, problem
from known import PLANE_WAVE

import gle_fenicsx as gle

D = 1 + 0.5j
ROBIN = {"kind": "robin", "alpha": "1 + I + x/10"}
FLUX = {"kind": "neumann"}
DISK = {"shape": "disk", "radius": 1, "cells": 4}
HOLE = ROOT / "demos/hole.msh"


def decay_rate(initial, point, **keys):
    """Λ of the slowest mode of u_t = DΔu."""
    case = problem((D.real, D.imag, 0, 0, 0), initial=initial, step=0.02, end=2.5, order=4, **keys)
    *_, before, last = gle.solve(case)
    return -cmath.log(last.probe([point])[0] / before.probe([point])[0]) / (0.02 * D)


@pytest.mark.parametrize(
    ("keys", "initial", "point", "expected"),
    [
        (
            {"box": [[0, 1]], "cells": 2, "boundary": "neumann"}
            | {"parts": {"xmax": {"kind": "robin", "alpha": "1 + I"}}},
            1,
            [0.3],
            0.88385665 + 0.50364620j,
        ),
        (DISK | {"parts": {"outer": {"kind": "robin", "alpha": 1}}}, 1, [0, 0], 1.57699273),
        (DISK, "1 - x^2 - y^2", [0.1, 0], 5.78318596),
        (DISK | {"shape": "sphere"}, "z", [0, 0.6, 0.8], 2),
    ],
    ids=["Robin side", "Robin disk", "walled disk", "sphere"],
)
def test_eigenvalues(keys, initial, point, expected):
    assert decay_rate(initial, point, degree=6, **keys) == pytest.approx(expected, rel=3e-6)


@pytest.mark.parametrize("degree", [1, 2, 4])
@pytest.mark.parametrize(
    "keys",
    [
        {"shape": "disk", "radius": 2},
        {"shape": "annulus", "radius": [1, 2], "parts": {"inner": ROBIN, "outer": FLUX}},
        {"shape": "sphere", "radius": 2},
    ],
    ids=lambda keys: keys["shape"],
)
def test_the_orders_hold_on_curved_domains(keys, degree):
    exact = "exp(I*(x + 0.7*y))" + ("*(2 + z)/4" if keys["shape"] == "sphere" else "")
    data = {"exact": exact, "degree": degree, "step": 0.2, "end": 0.6, "order": 4}
    errors = [final(problem(**keys, **data, cells=n)).errors() for n in (8, 16)]
    for name, expected in (("l2", degree + 1), ("h1", degree)):
        assert orders([error[name] for error in errors])[0] == pytest.approx(expected, abs=0.35)


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize(
    "keys",
    [
        {"box": [[0, 2], [0, 3]], "cells": 2, "parts": {"xmin": FLUX, "ymax": ROBIN}},
        {"box": [[0, 2]] * 3, "cells": 1, "parts": {"zmin": ROBIN, "xmax": FLUX, "ymin": ROBIN}},
        {"mesh": HOLE, "parts": {"hole": ROBIN}, "degree": 7},
    ],
    ids=["box", "3D", "file"],
)
def test_data_from_the_exact_solution_keep_the_order_in_time(keys, order):
    data = {"exact": PLANE_WAVE, "source": 0, "degree": 6, "end": 0.4, "order": order}
    errors = [final(problem(**data | keys, step=step)).errors()["l2"] for step in (0.1, 0.05)]
    assert errors[1] < (1e-2 if order == 2 else 1e-5)
    assert orders(errors)[0] > (1.7 if order == 2 else 3.2)


def test_given_data_have_the_stated_signs():
    """u″ = 0 with −u′(0) = 1 and u′(1) + 2u(1) = 3 is 3 − x."""
    parts = {"xmin": FLUX | {"value": 1}, "XMAX": gle.Boundary(kind="robin", alpha=2, value="3")}
    keys = {"box": [[0, 1]], "cells": 3, "initial": 0, "step": 1, "end": 40, "order": 4}
    state = final(problem((1, 0.5, 0, 0, 0), **keys, parts=parts))
    assert state.values == pytest.approx(3 - state.points[:, 0])


def test_parts_survive_refinement():
    parts = {"hole": {"kind": "dirichlet", "value": 2}}
    keys = {"boundary": "neumann", "initial": 2, "step": 0.1, "end": 0.1, "refine": 1, "degree": 2}
    held = [
        np.sum(final(problem(mesh=HOLE, parts=parts, **keys | {"refine": k})).values == 2)
        for k in (0, 1)
    ]
    assert held[1] == 2 * held[0] > 0


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"box": [[0, 1]], "cells": 4, "parts": {"ymin": FLUX}}, "ymin.*xmin, xmax"),
        (
            {"box": [[0, 1]], "cells": 4, "boundary": "periodic", "parts": {"xmin": FLUX}},
            "periodic",
        ),
        (DISK | {"parts": {"inner": FLUX}}, "inner.*outer"),
        (DISK | {"shape": "sphere", "parts": {"outer": FLUX}}, "closed"),
        (DISK | {"shape": "sphere", "boundary_value": 1}, "closed"),
        (DISK | {"parts": {"outer": {"kind": "robin"}}}, "alpha"),
        (DISK | {"parts": {"outer": FLUX | {"alpha": 1}}}, "alpha"),
        (DISK | {"parts": {"outer": {"kind": "robin", "alpha": "t"}}}, "alpha"),
        (DISK | {"parts": {"outer": FLUX | {"valeu": 1}}}, "'value'"),
        (DISK | {"boundary": "periodic"}, "need a box"),
        (DISK | {"boundary": "robin"}, r"\[boundary.NAME\]"),
        (DISK | {"radius": [1, 2]}, "radius"),
        (DISK | {"shape": "annulus", "radius": [2, 1]}, "inner, outer"),
        (DISK | {"cells": 10**6}, "memory"),
        ({"mesh": HOLE, "parts": {"whole": FLUX}}, "whole.*hole"),
        ({"mesh": DATA / "ring.msh", "parts": {"99": FLUX}}, "no such part"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_what_cannot_apply_is_refused(keys, words):
    with pytest.raises(gle.InputError, match=words):
        gle.solve(problem(**keys, initial=0, gamma=-1, step=1, end=1))


def test_unfused_pieces_are_named_in_a_run():
    with pytest.warns(gle.GleWarning, match="Coherence|Fragments"):
        gle.solve(problem(mesh=DATA / "meshes/unfused.msh", refine=1, noise=1, step=0.01, end=1))


def test_defects_on_a_sphere_are_counted_from_outside():
    state = gle.interpolate(problem(shape="sphere", radius=2, cells=6, degree=3, exact="x + I*y"))
    assert state.defects() == pytest.approx(np.array([[0, 0, -2, -1], [0, 0, 2, 1]]), abs=1e-3)
    assert state.probe([[2.05, 0, 0]]) == pytest.approx(2, abs=1e-3)
    with pytest.raises(gle.InputError, match="outside"):
        state.probe([[0, 0, 0]])


@pytest.mark.parametrize("name", ["sector_hex_2", "sector_tet_2", "sector_mixed_2"])
def test_degree_1_integrates_over_the_whole_of_curved_cells(name):
    keys = {"mesh": DATA / f"meshes/{name}.msh", "boundary": "neumann", "exact": 1}
    low, high = (gle.interpolate(problem(**keys, degree=p)).mass for p in (1, 4))
    assert low == pytest.approx(high, rel=1e-12)
