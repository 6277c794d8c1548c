"""The spiral in a disk in NGSolve: curved triangles, kept Cholesky factors, and our own tableau.

Usage: python disk_with_ngsolve.py DEGREE CELL_SIZE STEP TABLEAU_AS_JSON PROBES_AS_JSON
"""

import json
import sys
from time import perf_counter
from typing import Any

import ngsolve as ng
from netgen.occ import Circle, OCCGeometry

degree, (size, tau) = int(sys.argv[1]), map(float, sys.argv[2:4])
(explicit, implicit), probes = map(json.loads, sys.argv[4:])
ng.SetNumThreads(1)
mesh = ng.Mesh(OCCGeometry(Circle((0, 0), 20).Face(), dim=2).GenerateMesh(maxh=size))
mesh.Curve(degree)
space = ng.H1(mesh, order=degree, complex=True)
u, v = space.TnT()


def matrix(mass: float, diffusion: float) -> Any:
    form = mass * u * v + diffusion * (1 + 0.5j) * ng.grad(u) * ng.grad(v)
    return ng.BilinearForm(form * ng.dx, symmetric=True).Assemble().mat


mass, stiffness = matrix(1, 0), matrix(0, 1)
stage_inverse = matrix(1, tau * implicit[-1][-1]).Inverse(inverse="sparsecholesky")
mass_inverse = mass.Inverse(inverse="sparsecholesky")
growth = (u - (1 + 1.5j) * u * u * ng.Conj(u)).Compile()
reaction = ng.BilinearForm(growth * v * ng.dx, nonassemble=True)

shifted = ng.x - 5 + 1j * ng.y
start = ng.LinearForm(shifted * ng.exp(-0.1 * ng.Norm(shifted) ** 2) * v * ng.dx(bonus_intorder=4))
state = ng.GridFunction(space)
state.vec.data = mass_inverse * start.Assemble().vec
right, weighed = state.vec.CreateVector(), state.vec.CreateVector()
slopes = [(state.vec.CreateVector(), state.vec.CreateVector()) for _ in explicit]

began = perf_counter()
for _ in range(round(16 / tau)):
    weighed.data = mass * state.vec
    for stage, (gain, loss) in enumerate(slopes, 1):
        reaction.Apply(state.vec, gain)
        loss.data = stiffness * state.vec
        is_last = stage == len(slopes)
        rows = (implicit[-1],) * 2 if is_last else (explicit[stage], implicit[stage])
        right.data = weighed
        for k in range(stage):
            right.data += tau * rows[0][k] * slopes[k][0] - tau * rows[1][k] * slopes[k][1]
        state.vec.data = (mass_inverse if is_last else stage_inverse) * right
seconds = perf_counter() - began
values = [state(mesh(*point)) for point in probes]
print(json.dumps({"stepping": seconds, "probes": [[z.real, z.imag] for z in values]}))
