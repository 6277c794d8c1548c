# %% [markdown]
# # The scheme by hand
#
# $$u_t - (\nu + i\eta)\Delta u + (\kappa + i\zeta) f(|u|^2) u - \gamma u = 0$$
#
# Every step of the scheme is one *linear* problem: the nonlinearity is frozen at a known state
# $Z$, and all other terms are taken midway between the old level and the new. Only the choice of
# $Z$ tells the predictor, the corrector and the later steps apart.
#
# We follow the plane wave $u = \sqrt{3/4}\, e^{i(0.3x + 0.4y - 1.25t)}$ with plain DOLFINx.

# %%
from mpi4py import MPI

import lesson
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import LinearProblem
from matplotlib.figure import Figure

from gle_fenicsx import forms

options = lesson.options("scheme_by_hand", cells=48, step=0.1)
tau = options.step


def wave(x: np.ndarray, t: float) -> np.ndarray:
    u = np.sqrt(0.75) * np.exp(1j * (0.3 * x[0] + 0.4 * x[1] - 1.25 * t))
    return np.array([u.real, u.imag])


# %% [markdown]
# The unknown is the real pair $(\mathrm{Re}\,U, \mathrm{Im}\,U)$ in $Q_1$, and complex
# coefficients are pairs too. Here $(\nu, \eta, \kappa, \zeta, \gamma) = (1, 0.5, 1, 1.5, 1)$.

# %%
square = mesh.create_rectangle(
    MPI.COMM_SELF, [[-6, -6], [6, 6]], [options.cells] * 2, mesh.CellType.quadrilateral
)
space = fem.functionspace(square, ("Lagrange", 1, (2,)))
step = forms.Step(
    space=space,
    tau=fem.Constant(square, tau),
    diffusion=(1.0, 0.5),
    reaction=(1.0, 1.5),
    gamma=1.0,
    f=lambda s: (s, 0),
    source=fem.Constant(square, (0.0, 0.0)),
)
square.topology.create_connectivity(1, 2)
wall = fem.locate_dofs_topological(space, 1, mesh.exterior_facet_indices(square.topology))


def interpolant(t: float) -> fem.Function:
    u = fem.Function(space)
    u.interpolate(lambda x: wave(x, t))
    return u


def solve(residual: ufl.Form, t: float) -> fem.Function:
    return LinearProblem(
        *ufl.system(residual),
        bcs=[fem.dirichletbc(interpolant(t), wall)],
        petsc_options_prefix="by_hand_",
        petsc_options={"ksp_type": "preonly", "pc_type": "lu", "ksp_error_if_not_converged": True},
    ).solve()


# %% [markdown]
# The predictor freezes at $U^0$, the corrector at $(U^{1,0} + U^0)/2$, and every later step at
# the extrapolation $\frac32 U^{n-1} - \frac12 U^{n-2}$.

# %%
u0 = interpolant(0)
predicted = solve(forms.predictor(step, u0), tau)
u1 = solve(forms.corrector(step, u0, predicted), tau)
u2 = solve(forms.crank_nicolson(step, u1, u0), 2 * tau)

# %% [markdown]
# In two steps the phase at the centre should turn by $-2\omega\tau$, with
# $\omega = \eta q^2 + \zeta A^2 = 1.25$.

# %%
x = space.tabulate_dof_coordinates()
centre = np.linalg.norm(x, axis=1).argmin()
turn = np.angle(u2.x.array.view(complex)[centre] / u0.x.array.view(complex)[centre])
lesson.check("Frequency", -turn / (2 * tau), 1.25, within=0.01)

figure = Figure(figsize=(11, 3.2), layout="constrained")
levels = {"$U^{1,0}$": (predicted, tau), "$U^1$": (u1, tau), "$U^2$": (u2, 2 * tau)}
for axes, (name, (level, t)) in zip(figure.subplots(1, 3), levels.items()):
    error = abs((level.x.array - interpolant(t).x.array).view(complex))
    figure.colorbar(axes.tripcolor(x[:, 0], x[:, 1], error, shading="gouraud", vmin=0))
    axes.set(title=f"error of {name}", xlabel="$x$", ylabel="$y$", aspect="equal")
lesson.show(figure, options.out / "errors.png")

# %% [markdown]
# ## Things to try
# - Halve `step`. The error of one step is $O(\tau^3)$, until the error in space takes over.
# - Replace `forms.crank_nicolson(step, u1, u0)` by `step(u1, u1)`. Why does this wave, whose
#   modulus is constant, hardly notice?
# - Print `forms.predictor(step, u0)`, and find its five terms in `forms/scheme.py`.
