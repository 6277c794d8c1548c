# %% [markdown]
# # Onset on a disk
#
# With $u = 0$ on the rim, a small field obeys $u_t = (\nu + i\eta)\Delta u + \gamma u$. Its slowest
# mode is a Bessel function, which grows at the rate $\gamma - \nu\lambda_1$, where
# $\lambda_1 = 5.78319/R^2$. So nothing lives on the disk until $\gamma$ passes $\nu\lambda_1$.

# %%
import lesson
import numpy as np
from matplotlib.figure import Figure

import gle_fenicsx as gle

options = lesson.options("disk_onset", refine=1)
onset = 5.78318596 / 5**2
figure = Figure(figsize=(10, 3.8), layout="constrained")
left, right = figure.subplots(1, 2)

# %% [markdown]
# The mesh comes from a Gmsh file. For each $\gamma$ we fit the growth of $\|u\|_0$, once the
# faster modes have died.

# %%
gammas, rates = np.linspace(0.1, 0.35, 6), []
for gamma in gammas:
    settings = {"equation.gamma": gamma, "domain.refine": options.refine, "time.end": 10}
    states = gle.solve(gle.example("disk", settings))
    t, size = np.array([(state.t, np.sqrt(state.mass)) for state in states]).T
    rates.append(np.polyfit(t[t > 5], np.log(size[t > 5]), 1)[0])
    left.semilogy(t, size, label=rf"$\gamma = {gamma:.2f}$")
lesson.check("Onset", float(np.interp(0, rates, gammas)), onset, within=0.01)

left.set(xlabel="$t$", ylabel=r"$\Vert u \Vert_0$")
left.legend(fontsize="small")
right.plot(gammas, gammas - onset, "k:", label=r"$\gamma - \nu\lambda_1$")
right.plot(gammas, rates, "o", label="measured")
right.axhline(0, color="0.7", linewidth=0.8)
right.set(xlabel=r"$\gamma$", ylabel="growth rate")
right.legend()
lesson.show(figure, options.out / "onset.png")

# %% [markdown]
# ## Things to try
# - Raise `refine`. The error does not vanish: refinement keeps the polygon of the file.
# - Set `"domain.boundary": "neumann"`. Where is the onset now?
# - Run to $t = 200$ just above onset. The mass should settle in proportion to
#   $\gamma - \nu\lambda_1$.
