# %% [markdown]
# # What "unconditional" promises, and what it does not
#
# Many proofs for linearized schemes need $\tau \le C h^\alpha$. This one does not: for $\nu > 0$
# and a fixed end, no refinement of the mesh at a fixed step can make the error bound worse.

# %%
import contextlib
import warnings

import lesson
import numpy as np
from matplotlib.figure import Figure

import gle_fenicsx as gle

options = lesson.options("unconditional", cells=256)
figure = Figure(figsize=(12, 3.6), layout="constrained")
left, middle, right = figure.subplots(1, 3)

cells = [options.cells // 2**k for k in range(5)]
study = gle.converge(gle.example("plane_wave"), cells=cells, steps=[4], quiet=True)
lesson.say(study)
ratios = [row["tau"] / row["h"] for row in study.rows]
for key in ("h1", "l2"):
    left.loglog(ratios, [row[key] for row in study.rows], "o-", label=key)
left.set(title=r"$\tau = 1/4$, finer and finer meshes", xlabel=r"$\tau/h$", ylabel="error")
left.set_xticks(ratios, [f"{ratio:.3g}" for ratio in ratios])
left.set_xticks([], minor=True)
left.legend()

# %% [markdown]
# It does not promise that *any* $\tau$ will do. A uniform state obeys $u' = u - |u|^2 u$, and
# should settle on $|u| = 1$. The frozen coefficient is explicit, so a small deviation follows
# $$\delta_n = \delta_{n-1} - \tau (3\delta_{n-1} - \delta_{n-2}),$$
# and one root of this recurrence passes $-1$ at $\tau = 1/2$. The solver warns of that, and
# stops once $|u|$ swings by a few percent. Here we silence both.

# %%
warnings.simplefilter("ignore", gle.GleWarning)


def moduli(step: float, count: int, start: float) -> np.ndarray:
    problem = gle.Problem(
        equation=gle.Equation(nu=1, kappa=1, gamma=1),
        domain=gle.Domain(box=[[0, 1]], cells=2, boundary="neumann"),
        solution=gle.Solution(initial=start),
        time=gle.Time(step=step, end=count * step),
    )
    found = []
    with contextlib.suppress(gle.ComputationError):
        for state in gle.solve(problem):
            found.append(state.max_abs)
    return np.array(found)


for step in (0.55, 0.45):
    history = moduli(step, 60, start=0.5)
    middle.plot(
        step * np.arange(len(history)), history, ".-", linewidth=0.8, label=rf"$\tau = {step}$"
    )
middle.set(title="$u' = u - |u|^2 u$", xlabel="$t$", ylabel="$|U|$")
middle.legend()

# %% [markdown]
# Fit such a recurrence to the computed deviations, and find where its larger root passes 1.

# %%
steps, factors = np.linspace(0.44, 0.56, 6), []
for step in steps:
    delta = moduli(step, 8, start=1 + 1e-5) - 1
    a, b = np.linalg.lstsq(np.column_stack([delta[1:-1], delta[:-2]]), delta[2:])[0]
    factors.append(abs(np.roots([1, -a, -b])).max())
lesson.check("Largest stable step", float(np.interp(1, factors, steps)), 0.5, within=0.01)

right.plot(steps, factors, "o-")
right.axhline(1, color="0.5", linestyle=":")
right.set(title="growth of a deviation in one step", xlabel=r"$\tau$")
lesson.show(figure, options.out / "unconditional.png")

# %% [markdown]
# ## Things to try
# - Remove the warning filter, and read what the solver advises.
# - Give `gle.Time` a `tolerance=1e-3`. Which steps does it settle on?
# - Set `kappa=-1, gamma=0`: the true solution blows up at $t = 1/(2u_0^2)$. What happens?
