"""The spiral in py-pde: second-order differences and classical Runge-Kutta, compiled by Numba.

Usage: python with_py_pde.py CELLS STEP
"""

import json
import sys

import numpy as np
import pde

cells, step = int(sys.argv[1]), float(sys.argv[2])
pde.config["backend.numba.multithreading"] = "never"
shift = 50 / cells  # cell centres on the probes
grid = pde.CartesianGrid([[-50 - shift, 50 - shift]] * 2, cells, periodic=True)
x, y = np.moveaxis(grid.cell_coords, -1, 0)
start = pde.ScalarField(grid, (1j * x + y) * np.exp(-0.03 * (x**2 + y**2)))
equation = pde.PDE({"u": "laplace(u) + u - (1 + 1.5*I) * abs(u)**2 * u"})
end = equation.solve(start, 16, step, tracker=None, solver="runge-kutta", adaptive=False)
probes = [end.data[cells * i // 16, cells * j // 16] for i, j in ((9, 8), (8, 10))]
seconds = equation.diagnostics["controller"]["profiler"]["solver"]  # without compiling
print(json.dumps({"stepping": seconds, "probes": [[z.real, z.imag] for z in probes]}))
