# %% [markdown]
# # Why high order wins
#
# $$u_t = u_{xx} + 3u - (1 + 3i)|u|^2 u$$
#
# has the exact solution $u = \sqrt2\,(\cosh x)^{-1 + 2i} e^{-4it}$, a chirped pulse. With elements
# of degree $p$ and a scheme of order $q$, its error is about $C_1 h^{p + 1} + C_2 \tau^q$.
#
# Halving $h$ and $\tau$ makes four times the work in 1D. The paper's method, $p = 1$ and $q = 2$,
# gets 4 times less error for it. With $p = 3$ and $q = 4$ the same price buys 16 times less.

# %%
import lesson
import numpy as np
from matplotlib.figure import Figure

import gle_fenicsx as gle

options = lesson.options("high_order", levels=3)
figure = Figure(figsize=(10, 3.8), layout="constrained")
left, right = figure.subplots(1, 2, sharey=True)


def error(degree: int, cells: int, order: int, steps: int) -> float:
    """In L², at t = 1."""
    problem = gle.Problem(
        equation=gle.Equation(nu=1, eta=0, kappa=1, zeta=3, gamma=3, source="0"),
        domain=gle.Domain(box=[[-24, 24]], cells=cells, degree=degree),
        solution=gle.Solution(exact="sqrt(2)*cosh(x)**(-1 + 2*I)*exp(-4*I*t)"),
        time=gle.Time(step=1 / steps, end=1, order=order),
    )
    *_, last = gle.solve(problem)
    return last.errors()["l2"]


# %% [markdown]
# Both methods get the same nodes. A step of order 4 has six stages, so it gets a sixth of the
# steps, and the work is about the same: nodes times stages.

# %%
sizes = 2 ** np.arange(options.levels)
work = 384 * sizes * 240 * sizes
low = np.array([error(1, 384 * size, 2, 240 * size) for size in sizes])
high = np.array([error(3, 128 * size, 4, 40 * size) for size in sizes])
for cost, of_low, of_high in zip(work, low, high):
    lesson.say(f"work {cost:.1e}: error {of_low:.1e} at low order, {of_high:.1e} at high order")
lesson.check("Order", np.log2(high[-2] / high[-1]), 4, within=0.05)

more = (low[-1] / high[-1]) ** (2 / np.log2(low[-2] / low[-1]))
lesson.say(f"To match the last error, low order would need {more:.0f} times the work.")

left.loglog(work, low, "o-", label="degree 1, order 2")
left.loglog(work, high, "s-", label="degree 3, order 4")
left.set(xlabel="work: nodes × stages", ylabel="error in $L^2$")
left.legend()

# %% [markdown]
# For a smooth solution there is a still better way to spend nodes: keep the mesh, and raise the
# degree. Each degree then divides the error by a like factor, so it falls exponentially.

# %%
degrees = range(1, 9)
right.semilogy(degrees, [error(degree, 48, 4, 100) for degree in degrees], "D-", color="tab:green")
right.set(xlabel="degree, on 48 cells")
lesson.show(figure, options.out / "errors.png")

# %% [markdown]
# ## Things to try
# - Pair degree 3 with order 2, or degree 1 with order 4. The weaker half sets the slope.
# - Give the last study 20 steps. At which degree does the error stop falling, and why?
# - In 3D, halving $h$ and $\tau$ makes 16 times the work. What does one more digit cost there?
