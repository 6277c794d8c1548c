"""Against a Fourier ETDRK4 solver's figures, which the scheme approaches at second order."""

import numpy as np
import pytest
from helpers import final

import gle_fenicsx as gle


def extrapolated(coarse, fine):
    return (4 * np.array(fine) - coarse) / 3


@pytest.mark.filterwarnings("ignore:At t = 0 the step 0.1 is too large")
def test_the_spiral():
    states = [
        final(gle.example("spiral", {"domain.cells": cells, "time.step": 12.8 / cells}))
        for cells in (128, 256)
    ]
    probes = extrapolated(*(state.probe([[6.25, 0], [0, 12.5]]) for state in states))
    assert probes == pytest.approx([-0.28746 + 0.83271j, -0.80700 - 0.27518j], abs=3e-3)
    assert extrapolated(*(state.mass for state in states)) == pytest.approx(3542.42, rel=1e-3)
    assert np.min(np.hypot(*states[1].defects()[:, :2].T)) < 1e-3


def test_the_spinning_soliton():
    def figures(cells):
        case = gle.example("spinning_soliton", {"domain.cells": cells, "time.step": 5.12 / cells})
        *_, before, last = gle.solve(case)
        turn = np.angle(last.probe([[2, 0]]) / before.probe([[2, 0]]))[0]
        return last.mass, last.max_abs, turn / (last.t - before.t)

    assert extrapolated(figures(64), figures(128)) == pytest.approx([84.99, 1.541, 1.0264], 5e-3)
