"""Going on from an earlier result."""

from pathlib import Path

import numpy as np
import pytest
from helpers import DATA, VORTEX, final, one_message, problem, succeeded

import gle_fenicsx as gle

STILL = {"coefficients": (0, 0, 0, 0, 0), "step": 1, "end": 1, "boundary": "neumann"}
SQUARE = {"box": [[-1, 1]] * 2, "cells": 3}
DISK = {"shape": "disk", "radius": 1, "cells": 4}


def first(case):
    return next(gle.solve(case))


def test_it_continues_the_run():
    keys = {"time.order": 4, "domain.degree": 2, "output.postprocessed": False}
    gle.run(gle.read_case(VORTEX, keys | {"time.end": 0.4}), "early", quiet=True)
    later = {"time.end": 0.4, "solution.start_from": "early", "solution.initial": None}
    continued = final(gle.read_case(VORTEX, keys | later | {"solution.noise": 0}))
    whole = final(gle.read_case(VORTEX, keys | {"time.end": 0.8}))
    assert continued.values == pytest.approx(whole.values, abs=1e-12)


@pytest.mark.parametrize(
    ("source", "target", "error"),
    [
        (SQUARE | {"degree": 3}, SQUARE | {"cells": 5, "grading": "p**2", "degree": 2}, 1e-10),
        (SQUARE | {"degree": 3}, DISK | {"degree": 4}, 1e-10),
        (DISK | {"degree": 6}, DISK | {"cells": 7}, 1e-5),
        ({"mesh": DATA / "ring.msh", "degree": 3}, {"mesh": DATA / "ring.msh", "refine": 1}, 1e-10),
        ({"box": [[0, 1]] * 3, "cells": 1, "degree": 3}, {"box": [[0, 1]] * 3, "cells": 3}, 1e-10),
        (DISK | {"shape": "sphere", "degree": 6}, DISK | {"shape": "sphere", "cells": 6}, 1e-6),
    ],
    ids=["graded", "box to disk", "curved", "triangles", "3D", "sphere"],
)
def test_it_is_carried_onto_another_mesh(source, target, error):
    gle.run(problem(**source, **STILL, initial="x^3 + I*x*y"), "early", quiet=True)
    state = first(problem(**target, **STILL, start_from="early"))
    x, y = state.points.T[:2]
    assert state.values == pytest.approx(x**3 + 1j * x * y, abs=error)


def test_a_larger_domain_gets_the_nearest_values_and_a_warning():
    gle.run(problem(box=[[0, 1]], cells=4, **STILL, initial="x"), "early", quiet=True)
    with pytest.warns(gle.GleWarning, match="reaches 1 beyond"):
        state = first(problem(box=[[0, 2]], cells=4, **STILL, start_from="early"))
    assert state.values == pytest.approx([0, 0.5, 1, 1, 1])
    with pytest.raises(gle.InputError, match=r"start_from.*1 coordinates"):
        first(problem(**SQUARE, **STILL, start_from="early"))


def test_a_stopped_run_gives_its_checkpoint():
    gle.run(gle.read_case(VORTEX), "early", quiet=True)
    last = gle.load("early").frame(-1)
    max(Path("early/fields").iterdir()).unlink()
    index = Path("early/fields.pvd").read_text().splitlines()
    Path("early/fields.pvd").write_text("\n".join(index[:-3] + index[-2:]))
    keys = {"solution.start_from": "early", "solution.initial": None, "solution.noise": 0}
    assert np.array_equal(first(gle.read_case(VORTEX, keys)).gather(), last)


def test_on_the_command_line(cli):
    succeeded(cli("run", VORTEX, "--out", "a"))
    later = ("run", VORTEX, "--set", "solution.initial=", "--set", "solution.start_from=a")
    assert "another --out" in one_message(cli(*later, "--out", "a", "--overwrite"), 2)
    succeeded(cli(*later, "--out", "b", "--set", "time.end=0.2"))
    succeeded(cli("run", "b/resolved.toml", "--out", "b", "--resume", "--set", "time.end=0.4"))
    Path("a").rename("gone")
    assert "start_from" in one_message(cli(*later, "--out", "c"), 2)
