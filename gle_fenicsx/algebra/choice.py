"""Choosing the linear solver."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from petsc4py import PETSc

from ..discrete.linear import LinearPart
from ..errors import InputError
from ..geometry.reference import is_simplex
from ..model.solver import Solver
from ..space.unknowns import Unknowns
from . import transform
from .factor import can_assemble
from .lines import LONGEST_GRADED_AXIS
from .operator import Operator
from .solver import AssembledSolver, LinearSolver
from .tuned import TunedSolver

MOST_UNKNOWNS_TO_FACTOR = {1: np.inf, 2: 500_000, 3: 10_000}
PATIENCE = 400  # iterations that "auto" wastes on a small mesh before it takes factors


def linear_solver(
    linear: LinearPart, unknowns: Unknowns, choice: Solver, warn: Callable[[str], None]
) -> LinearSolver:
    method, space, operator = choice.method, linear.space, Operator(linear, unknowns)
    options = {**choice.options, **_from_environment()}
    if method == "direct" or "pc_type" in options:
        return AssembledSolver(operator, options)
    if method == "transform" and not transform.applies_to(space):
        raise InputError(
            'solver.method = "transform" needs a box with graded axes of at most '
            f'{LONGEST_GRADED_AXIS} nodes, and in 1D a single rank. Use "auto".'
        )
    patience = math.inf
    if method == "auto":
        # A factorization scales worse with the ranks than multigrid does.
        work = unknowns.size * max(1, space.comm.size / 4) if can_assemble(space) else math.inf
        if is_simplex(space.cell):  # where multigrid slows down with the degree
            work /= space.degree
        small = work <= MOST_UNKNOWNS_TO_FACTOR[space.dimension]
        method = "transform" if transform.applies_to(space) else "factor" if small else "multigrid"
        if 5 * work <= MOST_UNKNOWNS_TO_FACTOR[space.dimension] and not options:
            patience = PATIENCE
    if method == "multigrid" and str(options.get("ksp_type", "")).lower() in ("preonly", "none"):
        raise InputError(
            'solver.ksp_type = "preonly" takes one multigrid cycle, which solves nothing. '
            'Remove it, or set solver.method = "direct".'
        )
    return TunedSolver(operator, method, options, patience, warn)


def _from_environment() -> dict[str, Any]:
    """Options such as -gle_ksp_monitor in PETSC_OPTIONS."""
    return {name: value or None for name, value in PETSc.Options("gle_").getAll().items()}
