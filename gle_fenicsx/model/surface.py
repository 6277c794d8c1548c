"""Gradients and divergences of expressions, in space or along a curve or surface in it."""

from collections.abc import Sequence
from dataclasses import dataclass

from .calculus import derivative
from .expression import ONE, ZERO, Node, variable
from .sampling import AXES

Vector = Sequence[Node]


def dot(a: Vector, b: Vector) -> Node:
    return sum((x * y for x, y in zip(a, b)), ZERO)


@dataclass(frozen=True)
class Tangents:
    """The projection onto the directions that lie within the domain."""

    rows: Sequence[Vector]
    is_formula: bool = True  # or else only the mesh knows it, and it has no derivative

    @classmethod
    def flat(cls, dimension: int) -> "Tangents":
        axes = AXES[:dimension]
        return cls([[ONE if i == j else ZERO for j in axes] for i in axes])

    @classmethod
    def of_sphere(cls) -> "Tangents":
        x = [variable(axis) for axis in AXES]
        return cls([[(ONE if a is b else ZERO) - a * b / dot(x, x) for b in x] for a in x])

    @classmethod
    def of_mesh(cls, dimension: int) -> "Tangents":
        axes = AXES[:dimension]
        return cls([[variable(f"tangent_{i}{j}") for j in axes] for i in axes], is_formula=False)

    @property
    def axes(self) -> str:
        return AXES[: len(self.rows)]

    def along(self, vector: Vector) -> list[Node]:
        return [dot(row, vector) for row in self.rows]

    def gradient(self, u: Node) -> list[Node]:
        return self.along([derivative(u, axis) for axis in self.axes])

    def divergence(self, vector: Vector) -> Node:
        return sum((self.gradient(part)[k] for k, part in enumerate(vector)), ZERO)
