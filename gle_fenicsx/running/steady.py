"""A steady state and its stability, from a problem to a result folder."""

import math
import os
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..algebra.krylov import NotConverged
from ..algebra.operator import NotFinite
from ..discrete.system import System, communicator
from ..errors import ComputationError
from ..io.files import writing_to
from ..io.folder import RUN_FILES, check_apart, locked, refuse_results
from ..model.problem import Problem
from ..model.values import optional, positive, whole
from ..parallel import Comm, on_root, stoppable
from ..postprocessing.doubts import doubts_in_space
from ..postprocessing.measures import Measures
from ..postprocessing.probes import Probes
from ..simulation import WarningLog, initial_data
from ..state import State, state_of
from ..stationary.equation import SteadyEquation
from ..stationary.jacobian import Jacobian
from ..stationary.newton import Newton
from ..stationary.search import steady_point
from ..stationary.spectrum import Spectrum, spectrum
from ..stationary.subspace import Mode, slepc
from ..stopping import in_mode
from ..version import versions
from .figures import figures_of
from .recorder import Recorder


@dataclass(frozen=True, eq=False)
class Steady:
    """u = state·e^{−i·frequency·t}. Without eigenvalues, `stable` is None."""

    state: State
    frequency: float
    residual: float
    eigenvalues: np.ndarray
    stable: bool | None
    modes: list[State] = field(repr=False)
    summary: dict[str, Any] = field(repr=False)


def steady(
    problem: Problem,
    out: str | os.PathLike[str] | None = None,
    *,
    mass: float | None = None,
    eigenvalues: int = 0,
    overwrite: bool = False,
    comm: Comm | None = None,
) -> Steady:
    """The state near the problem's initial one. With `out`, it is also written to that folder."""
    comm, began = communicator(problem, comm), time.monotonic()
    mass, count = optional(positive, "--mass", mass), whole("--eigenvalues", eigenvalues)
    if count:
        slepc()
    with stoppable(comm):
        if out is not None:
            on_root(comm, lambda: _check_folder(Path(out), problem, overwrite))
        system, warn = System(problem, comm), WarningLog(comm)
        measures = Measures(system)
        probes = measures.probes(problem.output.probes)
        found = _find(measures, probes, mass, count, warn)
        launch = {"ranks": comm.size, "seconds": time.monotonic() - began, "versions": versions()}
        found.summary.update(comm.bcast(launch | {"warnings": list(warn)}))
        if out is not None:
            with writing_to(Path(out)), locked(Path(out), comm), in_mode("writing"):
                on_root(comm, lambda: _check_folder(Path(out), problem, overwrite))
                recorder = Recorder(measures, probes, Path(out), None)
                recorder.add_row(found.state, 0.0)
                recorder.add_frame(found.state)
                recorder.add_modes(found.modes)
                found.summary.update(recorder.write_summary(found.summary))
    return found


def _check_folder(folder: Path, problem: Problem, overwrite: bool) -> None:
    check_apart(folder, problem.solution.start_from)
    if not overwrite:
        refuse_results(folder, RUN_FILES)


def _find(
    measures: Measures, probes: Probes, mass: float | None, count: int, warn: WarningLog
) -> Steady:
    system = measures.system
    equation, guess = SteadyEquation(system), system.initial_state(initial_data(system, warn))
    for message in doubts_in_space(system, guess):
        warn(message)
    newton = Newton(jacobian := Jacobian(equation))
    try:
        point = steady_point(newton, equation.restricted(guess), mass, warn)
        linear = spectrum(jacobian, point, count, warn) if count else None
    except NotFinite:
        raise ComputationError(
            f"{system.pointwise.key} has no finite derivative at this state. Make it smooth."
        ) from None
    except NotConverged as failure:
        raise ComputationError(f"A factorization failed ({failure}). Use fewer cells.") from None
    state, frequency = state_of(measures, equation.field(point.x), 0.0), point.frequency.real
    summary = {"status": "finished", "frequency": frequency, "residual": point.residual}
    summary |= {"newton_steps": newton.steps} | figures_of(state, probes, warn)
    if linear is None:
        return Steady(state, frequency, point.residual, np.empty(0, complex), None, [], summary)
    values = np.array([mode.value for mode in linear.modes])
    modes = [state_of(measures, _shown(equation, mode), 0.0) for mode in linear.modes]
    summary |= _stability(linear)
    return Steady(state, frequency, point.residual, values, linear.is_stable, modes, summary)


def _stability(linear: Spectrum) -> dict[str, Any]:
    return {
        "eigenvalues": [[float(m.value.real), float(m.value.imag)] for m in linear.modes],
        "eigenvalue_residuals": [float(mode.residual) for mode in linear.modes],
        "symmetry_modes": [k for k, explained in enumerate(linear.of_symmetry) if explained],
        "growth_rate": float(linear.growth) if math.isfinite(linear.growth) else None,
        "stable": bool(linear.is_stable),
        "none_missed": bool(linear.is_complete),
    }


def _shown(equation: SteadyEquation, mode: Mode) -> np.ndarray:
    """The disturbance at one moment, with mass 1. A conjugate's is a quarter of a period later."""
    space = equation.system.space
    p, q = (equation.field(part, with_walls=False) for part in (mode.p, mode.q))
    # Fix the moment by a weighted sum, so that no rank count changes it.
    weights = np.exp(1j * space.ids[: space.owned] ** 0.5 / space.size**0.5)
    moment = complex(*(equation.dot(weights, part[: space.owned]).real for part in (p, q)))
    is_later = mode.value.imag < 0 and equation.size(mode.q + 1j * mode.p) > 0
    turn = (moment.conjugate() or 1) * (1j if is_later else 1)
    shown = turn.real * p - turn.imag * q
    return shown / math.sqrt(
        equation.system.quadrature.inner(shown, equation.system.quadrature.mass(shown))
    )
