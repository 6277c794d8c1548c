# %% [markdown]
# # What superconvergence is
#
# The gradient of a bilinear function cannot follow a smooth one better than $O(h)$. But the
# solution $U_h$ is much closer to the *interpolant* of $u$ than to $u$: its nodal values are
# better than the function that joins them. So join them better. $I_{2h}^2 U_h$ is biquadratic on
# each patch of $2 \times 2$ cells, through the same nine values, and its gradient errs by $O(h^2)$.

# %%
from mpi4py import MPI

import lesson
import numpy as np
import ufl
from dolfinx import fem
from matplotlib.figure import Figure

import gle_fenicsx as gle

options = lesson.options("superconvergence", cells=6)
problem = gle.example("plane_wave", {"domain.cells": options.cells, "time.step": 0.05})
*_, state = gle.solve(problem, comm=MPI.COMM_SELF)


def exact(x: ufl.SpatialCoordinate) -> ufl.core.expr.Expr:
    phase = state.t - 2 * x[0] - 2 * x[1]
    return ufl.as_vector([ufl.cos(phase), ufl.sin(phase)]) * x[0] * x[1] * (1 - x[0]) * (1 - x[1])


# %% [markdown]
# Both are ordinary DOLFINx functions, on two meshes. We sample each at the centres of the same
# pixels.


# %%
def pixels(function: fem.Function, cells: int) -> np.ndarray:
    """Re u, Re U and |∇(u − U)|, as three images."""
    mesh, fine = function.function_space.mesh, 24 * options.cells // cells
    x = ufl.SpatialCoordinate(mesh)
    gradient = ufl.grad(exact(x) - function)
    wanted = [x[0], x[1], exact(x)[0], function[0], ufl.sqrt(ufl.inner(gradient, gradient))]
    points = (np.indices((fine, fine)).reshape(2, -1).T + 0.5) / fine
    table = fem.Expression(ufl.as_vector(wanted), points.copy()).eval(mesh, np.arange(cells**2))
    table = table.reshape(-1, len(wanted))
    return table[np.lexsort(table[:, :2].round(9).T), 2:].T.reshape(3, fine * cells, -1)


u, plain, plain_error = pixels(state.function(), options.cells)
_, smooth, smooth_error = pixels(state.postprocessed(), options.cells // 2)

figure = Figure(figsize=(11, 6.4), layout="constrained")
top, bottom = figure.subplots(2, 3)
for axes, image, name in zip(top, (u, plain, smooth), ("u", "U_h", "I_{2h}^2 U_h")):
    drawn = axes.contourf(
        image, np.linspace(u.min() - 0.004, u.max() + 0.004, 14), extent=(0, 1, 0, 1)
    )
    axes.set(title=rf"$\mathrm{{Re}}\,{name}$", aspect="equal")
figure.colorbar(drawn, ax=top, format="%.3f")
for axes, image, name in zip(bottom[1:], (plain_error, smooth_error), ("U_h", "I_{2h}^2 U_h")):
    drawn = axes.imshow(
        image, "magma", vmin=0, vmax=plain_error.max(), origin="lower", extent=(0, 1, 0, 1)
    )
    axes.set(title=rf"$|\nabla(u - {name})|$")
figure.colorbar(drawn, ax=bottom)

# %% [markdown]
# The plain error vanishes near each cell's centre and is large at its edges. The gain grows as
# the mesh is refined, because it is a gain in *order*.

# %%
study = gle.converge(problem, cells=[options.cells * 2**k for k in range(4)], quiet=True)
lesson.say(study)
lesson.check("Order after I_2h²", study.rows[-1]["postprocessed_h1_order"], 2, within=0.03)

sizes = [row["h"] for row in study.rows]
for key, name in (("h1", "U_h"), ("postprocessed_h1", "I_{2h}^2 U_h")):
    bottom[0].loglog(sizes, [row[key] for row in study.rows], "o-", label=f"${name}$")
bottom[0].set(title="$H^1$ error", xlabel="$h$")
bottom[0].set_xticks(sizes, [f"1/{row['cells']}" for row in study.rows])
bottom[0].set_xticks([], minor=True)
bottom[0].legend()
lesson.show(figure, options.out / "superconvergence.png")

# %% [markdown]
# ## Things to try
# - Compare `state.estimated_h1()`, which does not know $u$, with `state.errors()["h1"]`.
# - Run `gle.converge` with `"domain.grading": "p**2"` among the overrides. Does the order survive?
# - Ask for 7 cells. Why is there no $I_{2h}^2$?
