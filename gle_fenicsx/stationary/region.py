"""Where the linearization's eigenvalues can lie: bounds from its numerical range."""

import math
from dataclasses import dataclass

import numpy as np

from .. import forms
from ..parallel import largest, reduced, together
from .jacobian import Jacobian

STEEPEST = 300  # the logarithm of an envelope's range


@dataclass(frozen=True)
class Region:
    """λ = −Dk² + (at most speed·k) + (a pointwise part), where k is the mode's |∇δ|/|δ|."""

    diffusion: complex
    speed: float
    right: float  # of the pointwise part
    centre: float  # of its imaginary parts
    height: float  # above and below that

    def reach(self, line: float) -> float:
        """How far from the centre the eigenvalues right of a line can be."""
        nu, room = self.diffusion.real, max(self.right - line, 0)
        if not nu:
            return math.inf if self.diffusion or self.speed else self.height
        k = (self.speed + math.sqrt(self.speed**2 + 4 * nu * room)) / (2 * nu)
        return self.height + abs(self.diffusion.imag) * k**2 + self.speed * k


def region_of(jacobian: Jacobian, frequency: float, is_complex_linear: bool) -> Region:
    equation = jacobian.equation
    system, found = equation.system, [[-np.inf] * 3 + [0.0]]
    linear, has_flow = system.linear, forms.transport in system.linear.vector_forms
    with together(system.comm):
        samples = system.quadrature.samples()
        for at, own, a, b in zip(samples, linear.weights, jacobian.a, jacobian.b):
            rate, spread, speed = 1j * frequency - a - own, abs(b), 0.0
            if has_flow:
                vectors = (linear.sampled(form, at) for form in linear.vector_forms)
                speed = np.max(sum(np.linalg.norm(vector, axis=0) for vector in vectors))
            parts = (rate.real, rate.imag, -rate.imag)
            found.append([*(np.max(part + spread) for part in parts), speed])
    right, top, bottom, speed = (largest(system.comm, column) for column in np.transpose(found))
    # A wall's share of the mode is at most about 2k + 2d/extent times its mass.
    robin = max([system.largest_modulus(alpha) for alpha in linear.robin.values()], default=0)
    extra = 2 * robin * system.space.dimension / system.space.extent.min()
    extra += sum(
        equation.norm_of_loads(c) * equation.norm_of_loads(r) for c, r in jacobian.of_means
    )
    centre, height = (
        ((top - bottom) / 2, (top + bottom) / 2) if is_complex_linear else (0, max(top, bottom))
    )
    return Region(linear.diffusion, speed + 2 * robin, right + extra, centre, height + extra)


def envelope(jacobian: Jacobian) -> np.ndarray:
    """At each unknown, how a mean flow b tilts all modes: |exp(b·x/2D)|.

    Divided by it they are far closer to orthogonal, and their eigenvalues keep their digits.
    """
    equation = jacobian.equation
    system, linear = equation.system, equation.system.linear
    if forms.transport not in linear.vector_forms or jacobian.of_means or not linear.diffusion:
        return np.ones(system.unknowns.count)
    points, total = system.space.points, np.zeros(system.space.points.shape[1], complex)
    with together(system.comm):
        for at in system.quadrature.samples():
            total += (linear.sampled(forms.transport, at) * at.weights).sum(axis=(1, 2))
    slope = (reduced(system.comm, total) / system.quadrature.volume / (2 * linear.diffusion)).real
    slope *= [system.walls.kinds.get(f"{axis}min") != "periodic" for axis in "xyz"[: len(slope)]]
    slope *= not system.space.is_embedded
    heights = points @ slope / max(1, abs(slope) @ system.space.extent / STEEPEST)
    return equation.restricted(np.exp(heights - largest(system.comm, heights)) + 0j).real
