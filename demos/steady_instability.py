# %% [markdown]
# # From a steady state to its instability
#
# $$u_t = (1 + 2i) u_{xx} + u - (1 - i)|u|^2 u$$
#
# Stepping in time never settles on an unstable state, but Newton's method does not mind. We find
# the wave $u = \varphi(x) e^{-i\omega t}$ from a rough guess, ask which disturbances grow, and
# then watch the fastest one do so.

# %%
from dataclasses import replace

import lesson
import numpy as np
from matplotlib.figure import Figure

import gle_fenicsx as gle

options = lesson.options("steady_instability", end=100.0)
problem = gle.Problem(
    equation=gle.Equation(nu=1, eta=2, kappa=1, zeta=-1, gamma=1),
    domain=gle.Domain(box=[[0, 10 * np.pi]], cells=12, degree=8, boundary="periodic"),
    solution=gle.Solution(initial="0.5*exp(0.2*I*x)"),
    time=gle.Time(step=0.05, end=options.end, order=4),
)
found = gle.steady(problem, options.out, eigenvalues=9, overwrite=True)
lesson.say(f"|φ| = {found.state.max_abs:.6f}, ω = {found.frequency:.6f}, stable: {found.stable}")

# %% [markdown]
# A plane wave of wavenumber $q = 0.2$ has $|\varphi|^2 = 1 - q^2$ and $\omega = 3q^2 - 1$, as
# found. A small disturbance goes like $e^{\lambda t}$. One $\lambda$ is zero, because turning the
# phase gives another solution. Those to the right of it make the wave unstable.

# %%
if lesson.SPEAKS:
    gle.plot(options.out)
    lesson.show(options.out / "spectrum.png")

# %% [markdown]
# Now add a little of the rightmost mode, and step in time. We measure how far $|u|$ is from
# uniform, which the turning phase does not change.

# %%
start = found.state.gather() + 1e-2 * found.modes[0].gather()
states = gle.solve(replace(problem, solution=gle.Solution(initial=start)))
t, ripple = np.array([(state.t, abs(state.gather())[:-1].std()) for state in states]).T
small = t <= 20
rate = found.eigenvalues[0].real
lesson.check("Growth rate", np.polyfit(t[small], np.log(ripple[small]), 1)[0], rate, within=0.01)

figure = Figure(figsize=(6, 3.6), layout="constrained")
axes = figure.subplots()
axes.semilogy(t, ripple, label="stepped in time")
axes.semilogy(t, ripple[0] * np.exp(rate * t), "k:", label="from the eigenvalue")
axes.set(xlabel="$t$", ylabel="ripple of $|u|$", ylim=(None, 1))
axes.legend()
lesson.show(figure, options.out / "growth.png")

# %% [markdown]
# The eigenvalue holds while the ripple is small. What it saturates to, only stepping can tell.
#
# ## Things to try
# - Start from `found.modes[2]`. Which rate do you expect, and for how long?
# - Lower `eta` until `found.stable` is true. The uniform state needs $1 + \eta\zeta > 0$. Does
#   this wave need more?
# - Halve the box and double $q$. Why does the spectrum thin out?
