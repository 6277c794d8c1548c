"""L: the sum of the linear terms that do not change in time."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .. import forms
from ..model.expression import ZERO
from ..model.sampling import Function
from ..model.terms import Form
from ..parallel import reduced, together
from ..space.mapping import Samples
from ..space.quadrature import Quadrature, Weight
from .walls import Walls


class LinearPart:
    """The forms of `forms.terms`, each with the sum of the coefficients that the terms give it."""

    def __init__(
        self,
        quadrature: Quadrature,
        coefficients: Mapping[Form, Sequence[Sequence[Function]]],
        walls: Walls,
    ) -> None:
        self.quadrature, self.walls, self._coefficients = quadrature, walls, coefficients
        self.space = space = quadrature.space
        self.diffusion = self._constant(forms.diffusion)
        self.vector_forms = [f for f in (forms.transport, forms.drift) if f in coefficients]
        with together(space.comm):
            self.weights = list(self._weights())  # of the mass term, on each block
            self._vectors = {form.__name__: self._pulled_back(form) for form in self.vector_forms}
            self.robin = {  # (ν + iη) alpha at the nodes of the walls
                condition: self.diffusion * _on_blocks(condition.alpha, blocks, space.points)
                for condition, blocks in walls.with_flux
                if condition.alpha.node is not ZERO
            }
        self._on_walls = [
            (block, block.values(self.robin[condition]))
            for condition, blocks in walls.with_flux
            if condition in self.robin
            for block in blocks
        ]
        total = sum(np.sum(c * block.weights) for c, block in zip(self.weights, quadrature.blocks))
        self.mean_weight: complex = reduced(space.comm, complex(total)) / quadrature.volume

    def varies(self, form: Form) -> bool:
        return any(f.node.variables for entry in self._coefficients.get(form, ()) for f in entry)

    def coefficient(self, form: Form, points: np.ndarray, **others: Any) -> np.ndarray:
        """At points (…, axis): a row for each component."""
        parts = [[f.at(points, **others) for f in c] for c in self._coefficients.get(form, ())]
        return np.sum(parts, axis=0) if parts else np.zeros((1, *points.shape[:-1]), complex)

    def sampled(self, form: Form, at: Samples) -> np.ndarray:
        return self.coefficient(form, at.points, **at.tangents())

    def loads(self, z: np.ndarray, weight: Weight | None) -> np.ndarray:
        """L z, with `weight` in place of its mass term's."""
        result = self.quadrature.apply(z, self.diffusion, weight, **self._vectors)
        for block, alpha in self._on_walls:
            block.add(result, alpha * block.values(z))
        return result

    def _constant(self, form: Form) -> complex:
        return complex(sum(entry[0].node.value for entry in self._coefficients.get(form, ())))

    def _weights(self) -> Iterator[Any]:
        if not self.varies(forms.weighted_mass):
            yield from [self._constant(forms.weighted_mass)] * len(self.quadrature.blocks)
            return
        for at in self.quadrature.samples():
            yield _lean(self.sampled(forms.weighted_mass, at)[0])

    def _pulled_back(self, form: Form) -> list[np.ndarray]:
        return [
            _lean(at.pulled_back(self.sampled(form, at)) * at.weights)
            for at in self.quadrature.samples()
        ]


def _lean(values: np.ndarray) -> np.ndarray:
    return values if values.imag.any() else values.real.copy()


def _on_blocks(function: Function, blocks: Sequence[Any], points: np.ndarray) -> np.ndarray:
    values = np.zeros(len(points), complex)
    for block in blocks:
        values[block.nodes] = function.at(points[block.nodes])
    return values
