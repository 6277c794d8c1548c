"""Ways in which a well-formed problem is probably not the one that was meant."""

import math
from collections.abc import Iterator

import numpy as np

from .. import forms
from ..discrete.pointwise import Parts
from ..discrete.system import System
from ..errors import InputError
from ..geometry.pieces import unfused_pieces
from ..model.problem import Time
from ..parallel import largest, on_root, reduced, together


def doubts_in_space(system: System, initial: np.ndarray) -> Iterator[str]:
    """Each is a warning's text."""
    whole = system.space.grid.as_read
    if pieces := on_root(system.comm, lambda: whole and unfused_pieces(whole)):
        yield pieces
    yield from _coarse_for_the_flow(system, initial)


def doubts(system: System, initial: np.ndarray, time: Time) -> Iterator[str]:
    yield from doubts_in_space(system, initial)
    yield from _units(system, min(time.step, time.end))
    yield from _zero_stays_zero(system, initial, 0.38 * time.end)


def _coarse_for_the_flow(system: System, initial: np.ndarray) -> Iterator[str]:
    """Past a Péclet number of 1 between nodes, layers at the outflow set off wiggles."""
    linear, space, numbers = system.linear, system.space, [0.0]
    if forms.transport not in linear.vector_forms or not linear.diffusion:
        return
    # Without viscosity there are no layers, and the flow matters only where u is.
    least = 0 if linear.diffusion.real else 1e-2 * system.largest_modulus(initial)
    with together(system.comm):
        for at in system.quadrature.samples():
            along = abs(at.pulled_back(linear.sampled(forms.transport, at))) / (at.dual**2).sum(
                axis=1
            )
            is_there = abs(initial[space.cell_nodes[at.cells]]).max(axis=1) >= least
            numbers.append(along[..., is_there].max(initial=0))
    number = largest(system.comm, numbers) / (2 * space.degree * abs(linear.diffusion))
    if number > 1.001:
        keys = [term.key for term in system.functions.terms if forms.transport in term.linear]
        yield (
            f"The mesh is too coarse for {' and '.join(keys)}: the Péclet number |b|h/2|ν + iη| "
            f"between nodes reaches {number:.3g}, and above 1 the solution can wiggle. Use "
            f"{math.ceil(number)} times the cells an axis, or a higher domain.degree."
        )


def _units(system: System, step: float) -> Iterator[str]:
    """Beside a huge stiffness the mass is lost in rounding, and with it the constant mode."""
    if system.walls.has_fixed:
        return
    space, quadrature = system.space, system.quadrature
    volumes = [
        block.weights.sum(axis=0) / space.degree**space.dimension for block in quadrature.blocks
    ]
    total = reduced(
        system.comm, float(sum(np.sum(v ** (1 - 2 / space.dimension)) for v in volumes))
    )
    ratio = (
        abs(system.linear.diffusion)
        * step
        * total
        * space.degree**space.dimension
        / quadrature.volume
    )
    if (error := ratio * np.finfo(float).eps) > 1e-5:
        message = (
            f"|ν + iη| τ/h² is about {ratio:.1g}, so rounding errs by up to {error:.1g} of |u| in "
            "each step. Check that the mesh, nu, eta and time.step are in the same units."
        )
        if error > 0.01:
            raise InputError(message)
        yield message


def _zero_stays_zero(system: System, initial: np.ndarray, t: float) -> Iterator[str]:
    if system.largest_modulus(initial) or not (system.loads.are_zero and system.walls.are_zero):
        return
    pointwise = system.pointwise
    means = pointwise.means(initial, t)
    with together(system.comm):
        parts = Parts(pointwise, system.space.points)
        rate, forcing = parts.rate(initial, t, means), parts.forcing(initial, t, means)
    if largest(system.comm, system.growth - rate.real) > 0 and not system.largest_modulus(forcing):
        yield (
            "The initial state is zero and nothing drives it, so it stays zero, although it is "
            "unstable. Add solution.noise = 0.01 to let it grow."
        )
