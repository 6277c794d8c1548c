"""The paper's example in plain DOLFINx: a mixed space, assembled and factored at every step.

Usage: python baseline.py CELLS STEPS
"""

import json
import sys
from functools import partial
from time import perf_counter
from typing import Any

from mpi4py import MPI

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import LinearProblem

from gle_fenicsx import forms

cells, steps = map(int, sys.argv[1:])
tau = 1 / cells
domain = mesh.create_unit_square(MPI.COMM_SELF, cells, cells, mesh.CellType.quadrilateral)
mixed = basix.ufl.mixed_element([basix.ufl.element("Q", domain.basix_cell(), 1)] * 2)
space = fem.functionspace(domain, mixed)
clock = fem.Constant(domain, 0.0)


def wave(t: Any) -> forms.pairs.Pair:
    x, y = ufl.SpatialCoordinate(domain)
    angle = t - 2 * (x + y)
    return x * (1 - x) * y * (1 - y) * ufl.as_vector([ufl.cos(angle), ufl.sin(angle)])


def forcing(t: Any) -> forms.pairs.Pair:
    u = wave(t)
    nonlinear = forms.modulus_squared(u) * u
    return forms.times((-1, 1), u) + forms.times((1, 1), nonlinear - ufl.div(ufl.grad(u)))


step = forms.Step(
    space=space,
    tau=fem.Constant(domain, tau),
    diffusion=(1, 1),
    reaction=(1, 1),
    gamma=1,
    f=lambda s: (s, 0),
    source=(forcing(clock) + forcing(clock + tau)) / 2,
)
level, state = fem.Function(space), fem.Function(space)
sides = fem.locate_dofs_topological(
    space, 1, mesh.locate_entities_boundary(domain, 1, lambda x: np.full(x.shape[1], True))
)
linear = LinearProblem(
    *ufl.system(step(level, state)),
    bcs=[fem.dirichletbc(fem.Function(space), sides)],
    petsc_options_prefix="baseline_",
    petsc_options={"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"},
)


def solve(start: float, old: np.ndarray, frozen: np.ndarray) -> np.ndarray:
    clock.value, level.x.array[:], state.x.array[:] = start, old, frozen
    return linear.solve().x.array.copy()


for k, component in enumerate(wave(clock)):
    level.sub(k).interpolate(fem.Expression(component, space.sub(k).element.interpolation_points))
older, first = level.x.array.copy(), partial(solve, 0.0)
old = forms.corrector(first, older, forms.predictor(first, older))
began = perf_counter()
for n in range(1, steps):
    older, old = old, forms.crank_nicolson(partial(solve, n * tau), old, older)
seconds = (perf_counter() - began) / (steps - 1)

level.x.array[:], clock.value = old, steps * tau
e = level - wave(clock)
squares = [
    fem.assemble_scalar(fem.form(ufl.inner(part, part) * ufl.dx(degree=5)))
    for part in (e, ufl.grad(e))
]
print(json.dumps({"step": seconds, "l2": squares[0] ** 0.5, "h1": sum(squares) ** 0.5}))
