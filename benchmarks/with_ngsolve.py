"""The paper's example in NGSolve, on one thread, with all that its structure allows.

The space is complex. The constant part of the step is factored once, and the source is e^{it}
times one vector. The nonlinear term is applied with no matrix, and lags by a single correction
from the extrapolated state, which is enough for this example. Nothing is checked.

Usage: python with_ngsolve.py CELLS STEPS
"""

import cmath
import json
import sys
from time import perf_counter
from typing import Any

import ngsolve as ng
from ngsolve.meshes import MakeStructured2DMesh

cells, steps = map(int, sys.argv[1:])
tau, x, y = 1 / cells, ng.x, ng.y
ng.SetNumThreads(1)
mesh = MakeStructured2DMesh(quads=True, nx=cells, ny=cells)
space = ng.H1(mesh, order=1, complex=True, dirichlet=".*")
u, v = space.TnT()
dx = ng.dx(intrules={ng.QUAD: ng.IntegrationRule(ng.QUAD, 3)})

shape = ng.exp(-2j * (x + y)) * x * y * (1 - x) * (1 - y)
laplacian = shape.Diff(x).Diff(x) + shape.Diff(y).Diff(y)
forcing = (1j - 1) * shape + (1 + 1j) * (ng.Norm(shape) ** 2 * shape - laplacian)
source = ng.LinearForm(forcing.Compile() * v * dx).Assemble().vec
mass = ng.BilinearForm(u * v * dx).Assemble().mat
constant = (2 / tau - 1) * u * v * dx + (1 + 1j) * ng.grad(u) * ng.grad(v) * dx
matrix = ng.BilinearForm(constant, symmetric=True).Assemble().mat
inverse = matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky")

cubic = ng.BilinearForm((u * ng.Conj(u) * u).Compile() * v * dx, nonassemble=True)
state, right, nonlinear = ng.GridFunction(space), source.CreateVector(), source.CreateVector()


def solve(start: float, old: Any, frozen: Any) -> Any:
    state.vec.data = frozen
    cubic.Apply(state.vec, nonlinear)
    factor = (cmath.exp(1j * start) + cmath.exp(1j * (start + tau))) / 2
    right.data = factor * source + 2 / tau * (mass * old) - (1 + 1j) * nonlinear
    return (2 * (inverse * right) - old).Evaluate()


state.Set(shape, dual=True)
older = state.vec.CreateVector(copy=True)
old = solve(0, older, 0.5 * (solve(0, older, older) + older))
began = perf_counter()
for n in range(1, steps):
    older, old = old, solve(n * tau, old, 1.5 * old - 0.5 * older)
seconds = (perf_counter() - began) / (steps - 1)

state.vec.data = old
exact = cmath.exp(1j * steps * tau) * shape
errors = (state - exact, ng.grad(state) - ng.CF((exact.Diff(x), exact.Diff(y))))
squares = [ng.Integrate(ng.InnerProduct(e, e), mesh, order=5).real for e in errors]
print(json.dumps({"step": seconds, "l2": squares[0] ** 0.5, "h1": sum(squares) ** 0.5}))
