"""Whether a problem's data agree with each other. Each finding is a warning's text."""

import contextlib
from collections.abc import Iterator

import numpy as np

from ..discrete.system import System
from ..errors import InputError
from ..model.expression import U, number, substitute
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
    end = system.problem.time.end if system.problem.time else 0.0
    # Where the exact solution is singular there is nothing to compare. Using it is the error.
    with contextlib.suppress(InputError):
        functions = system.functions
        is_known = functions.exact_is_formula and functions.space.is_formula
        if system.problem.equation.source is not None and is_known:
            found += _in_equation(system, exact, (0.0, 0.38 * end, end))
    with contextlib.suppress(InputError):
        with together(system.comm):
            first, last = (exact.at(system.space.points, t) for t in (0.0, end))
        gap = system.largest_modulus(first - initial)
        # An array may be a projection of the exact solution, which rightly differs from it.
        solution = system.problem.solution
        is_array = isinstance(solution.initial, np.ndarray) or solution.start_from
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
            "Change the boundary's value, or the data."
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
                f'there is up to {size:.3g}. Use domain.boundary = "dirichlet", or name the side '
                "in a [boundary] table, which takes its flux from exact."
            )


def _in_equation(system: System, exact: Function, times: tuple[float, ...]) -> Iterator[str]:
    space, functions = system.space, system.functions
    sampled = space.cell_ids % (space.cell_count // SAMPLED_CELLS | 1) == 0
    corners = space.points[space.cell_nodes[sampled]]
    points = 0.9 * corners.mean(axis=1) + 0.1 * corners[:, 0]  # off any axis of symmetry
    if system.problem.domain.shape == "sphere":
        points *= system.problem.domain.radius / np.linalg.norm(points, axis=1, keepdims=True)
    terms, found = [*functions.left_side(exact.node), -functions.source.node], []
    for t in times:
        with together(system.comm):
            nodal = exact.at(space.points, t)
        means = {
            substitute(mean, {U: exact.node}): number(value)
            for mean, value in system.pointwise.means(nodal, t).items()
        }
        with together(system.comm):
            found.append([Function(exact.key, substitute(n, means)).at(points, t) for n in terms])
    values = np.swapaxes(found, 0, 1)
    # A mean is only as accurate as the mesh.
    tolerance = DATA_TOLERANCE * 30 if means else EQUATION_TOLERANCE
    residual, size = system.largest_modulus(values.sum(axis=0)), system.largest_modulus(values)
    if residual > tolerance * size + 1e-14:
        yield (
            f"solution.exact does not solve the equation: it leaves a residual of up to "
            f"{residual:.3g}, where the largest term is {size:.3g}. Check the signs, or remove "
            "equation.source to have it derived."
        )
