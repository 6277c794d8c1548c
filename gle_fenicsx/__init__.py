"""The generalized complex Ginzburg-Landau equation on FEniCSx. Only `__all__` is public."""

from .installation import require_dolfinx

require_dolfinx()

# ruff: noqa: E402
from . import forms, parallel
from .errors import ComputationError, GleError, GleWarning, InputError
from .io.case import example, read_case
from .io.result import Result, load
from .model.conditions import Boundary
from .model.domain import Domain
from .model.equation import Equation
from .model.problem import Output, Problem, Time
from .model.solution import Solution
from .model.solver import Solver
from .plotting import plot
from .running.run import run
from .running.steady import Steady, steady
from .simulation import solve
from .state import State, interpolate, ritz_projection
from .studies.convergence import Study, converge
from .studies.paper import paper_tables
from .version import VERSION as __version__

__all__ = [
    "Boundary",
    "ComputationError",
    "Domain",
    "Equation",
    "GleError",
    "GleWarning",
    "InputError",
    "Output",
    "Problem",
    "Result",
    "Solution",
    "Solver",
    "State",
    "Steady",
    "Study",
    "Time",
    "__version__",
    "converge",
    "example",
    "forms",
    "interpolate",
    "load",
    "paper_tables",
    "plot",
    "read_case",
    "ritz_projection",
    "run",
    "solve",
    "steady",
]

parallel.prepare_ranks()
