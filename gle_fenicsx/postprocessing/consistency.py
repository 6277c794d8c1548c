"""Whether a problem's data agree with each other. Each finding is a warning's text."""

import contextlib
from collections.abc import Iterator

import numpy as np

from ..discrete.system import System
from ..errors import InputError
from ..model.sampling import Function
from ..parallel import together
from ..space.facets import nodes_on

DATA_TOLERANCE = 1e-3  # relative; lets a pulse's tail touch the boundary
EQUATION_TOLERANCE = 1e-6
SAMPLED_CELLS = 2003


def contradictions(system: System, initial: np.ndarray) -> list[str]:
    found = list(_on_boundary(system, "The initial data", initial, 0.0))
    if (exact := system.functions.exact) is None:
        return found
    end = system.problem.time.end
    # Where the exact solution is singular there is nothing to compare. Using it is the error.
    with contextlib.suppress(InputError):
        if system.problem.equation.source is not None and system.functions.exact_is_formula:
            found += _in_equation(system, exact, (0.0, 0.38 * end, end))
    with contextlib.suppress(InputError):
        with together(system.comm):
            first, last = (exact.at(system.space.points, t) for t in (0.0, end))
        gap = system.largest_modulus(first - initial)
        # An array may be a projection of the exact solution, which rightly differs from it.
        is_array = isinstance(system.problem.solution.initial, np.ndarray)
        if not is_array and gap > _allowed(system, first):
            found.append(
                f"solution.initial differs from solution.exact at t = 0 by up to {gap:.3g}, "
                "and the errors will show that. Remove one of them."
            )
        found = found or list(_on_boundary(system, "solution.exact", last, end))
        found += _flux(system, exact, end)
    return found


def _allowed(system: System, values: np.ndarray) -> float:
    return DATA_TOLERANCE * system.largest_modulus(values) + 1e-14


def _on_boundary(system: System, name: str, values: np.ndarray, t: float) -> Iterator[str]:
    unknowns = system.unknowns
    allowed, size = _allowed(system, values), system.largest_modulus(values)
    gap = system.largest_modulus(values[unknowns.fixed] - system.walls.values(t))
    if gap > allowed:
        yield (
            f"{name} contradicts the Dirichlet boundary at t = {t:g}: it is up to {gap:.3g} off "
            f"the boundary value, with |u| up to {size:.3g}. The boundary value is used. "
            "Change domain.boundary_value, or the data."
        )
    if "periodic" in system.walls.kinds.values():
        gap = system.largest_modulus(values - unknowns.constrain(values, values[unknowns.fixed]))
        if gap > allowed:
            yield (
                f"{name} contradicts the periodic boundary at t = {t:g}: opposite sides differ "
                f"by up to {gap:.3g}, with |u| up to {size:.3g}. The lower side's values are "
                "used. Fit the box to the period, or change domain.boundary."
            )


def _flux(system: System, exact: Function, t: float) -> Iterator[str]:
    space = system.space
    sides = [(c, f) for c, f in system.walls.parts if c.kind == "neumann" and not c.is_named]
    if not space.axes or not sides:
        return
    with together(system.comm):
        u = exact.at(space.points, t)
        flux = [
            Function(exact.key, n).at(space.points, t) for n in system.functions.flux(exact.node)
        ]
    allowed = max(_allowed(system, np.array(flux)), 1e-3 * _allowed(system, u) / space.extent.max())
    for axis, component in zip("xyz", flux):
        nodes = [nodes_on(space, f).ravel() for c, f in sides if str(c.part)[0] == axis]
        if nodes and (size := system.largest_modulus(component[np.concatenate(nodes)])) > allowed:
            yield (
                f"solution.exact contradicts the no-flux boundary: its {axis}-derivative "
                f'there is up to {size:.3g}. Use domain.boundary = "dirichlet".'
            )


def _in_equation(system: System, exact: Function, times: tuple[float, ...]) -> Iterator[str]:
    space, functions = system.space, system.functions
    sampled = space.cell_ids % (space.cell_count // SAMPLED_CELLS | 1) == 0
    corners = space.points[space.cell_nodes[sampled]]
    points = 0.9 * corners.mean(axis=1) + 0.1 * corners[:, 0]  # off any axis of symmetry
    terms = [Function(exact.key, term) for term in functions.left_side(exact.node)]
    terms.append(Function(functions.source.key, -functions.source.node))
    with together(system.comm):
        values = np.array([[term.at(points, t) for t in times] for term in terms])
    residual, size = system.largest_modulus(values.sum(axis=0)), system.largest_modulus(values)
    if residual > EQUATION_TOLERANCE * size + 1e-14:
        yield (
            f"solution.exact does not solve the equation: it leaves a residual of up to "
            f"{residual:.3g}, where the largest term is {size:.3g}. Check the signs, or remove "
            "equation.source to have it derived."
        )
