"""The plain path: DOLFINx assembles the operator's forms as a mixed system for (Re u, Im u)."""

from collections.abc import Iterable
from typing import Any

import basix.ufl
import dolfinx
import numpy as np
import scipy.sparse
import ufl
from dolfinx import fem

from .. import forms
from ..discrete.linear import LinearPart
from ..forms.pairs import conjugate
from ..forms.terms import wall_mass
from ..geometry.grid import Facets
from ..model.terms import Form
from ..parallel import together
from ..space.jit import compile_form
from ..space.matrices import local_matrix
from ..space.quadrature import ByBlock
from ..space.space import as_pairs


class MixedForms:
    """Compiled once. Every number in them is a Constant or a Function."""

    def __init__(self, linear: LinearPart, with_conjugate: bool = False) -> None:
        self._linear, space = linear, linear.space
        rule = space.rule_degree
        element = basix.ufl.quadrature_element(space.cell, (2,), degree=rule)
        self._at_points = fem.functionspace(space.mesh, element)
        self._weight = fem.Function(self._at_points)
        u, v = ufl.TrialFunction(space.pairs), ufl.TestFunction(space.pairs)
        diffusion = fem.Constant(space.mesh, as_pairs(np.array([linear.diffusion])))
        form = forms.weighted_mass(self._weight, u, v) + forms.diffusion(diffusion, u, v)
        if with_conjugate:
            self._of_conjugate = fem.Function(self._at_points)
            form += forms.weighted_mass(self._of_conjugate, conjugate(u), v)
        for term in linear.vector_forms:
            form += term(self._vector(term), u, v)
        self._forms = [compile_form(form, space.comm)]
        for condition, facets in linear.walls.parts:
            if condition in linear.robin:
                alpha = fem.Function(space.pairs)
                alpha.x.array[:] = as_pairs(linear.robin[condition])
                on_wall = wall_mass(alpha, u, v, _measure(space.mesh, facets))
                self._forms.append(compile_form(on_wall, space.comm))

    def local(
        self, weighted: ByBlock, of_conjugate: ByBlock | None = None
    ) -> scipy.sparse.spmatrix:
        """L on the pairs of the rank's nodes, with another mass term, and one for conj(u)."""
        blocks = self._linear.quadrature.blocks
        self._fill(self._weight, (c / block.weights for c, block in zip(weighted, blocks)))
        if of_conjugate is not None:
            self._fill(self._of_conjugate, (c / b.weights for c, b in zip(of_conjugate, blocks)))
        first, *others = map(local_matrix, self._forms)
        return sum(others, first)

    def _vector(self, form: Form) -> list[fem.Function]:
        with together(self._linear.space.comm):
            values = [self._linear.sampled(form, at) for at in self._linear.quadrature.samples()]
        vector = [fem.Function(self._at_points) for _ in self._linear.space.points.T]
        for k, component in enumerate(vector):
            self._fill(component, (part[k] for part in values))
        return vector

    def _fill(self, function: fem.Function, values: Iterable[Any]) -> None:
        places = self._at_points.dofmap.list[: len(self._linear.space.cell_nodes)]
        for block, part in zip(self._linear.quadrature.blocks, values):
            function.x.array.view(complex)[places[block.cells].T] = part


def _measure(mesh: dolfinx.mesh.Mesh, facets: Facets) -> ufl.Measure:
    entities = np.column_stack(facets).astype(np.int32).ravel()
    return ufl.Measure("ds", mesh, subdomain_id=1, subdomain_data=[(1, entities)])
