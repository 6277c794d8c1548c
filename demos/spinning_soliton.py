# %% [markdown]
# # A spinning soliton
#
# $$u_t = \tfrac12(1 + i)\Delta u - \tfrac12 u + (2.5 + i)|u|^2 u - (1 + 0.1i)|u|^4 u$$
#
# Small fields decay, middling ones gain, and large ones lose again. That balance holds a ring
# together, with a defect at its centre: $u = R(r) e^{i(\theta + \omega t)}$. In our notation the
# cubic and quintic terms are one complex $f(s)$.

# %%
import lesson
import numpy as np

import gle_fenicsx as gle

options = lesson.options("spinning_soliton", cells=128, end=40.0)
problem = gle.example("spinning_soliton", {"domain.cells": options.cells, "time.end": options.end})
lesson.say(f"f(s) = {problem.equation.f}")
summary = gle.run(problem, options.out, overwrite=True)

# %% [markdown]
# The equation for $R(r)$ gives the mass 85.00, the peak 1.541 and $\omega = 1.0264$. A probe on
# the ring shows how fast its phase turns.

# %%
history = gle.load(options.out).history
late = history["t"] > 0.75 * options.end
phase = np.unwrap(np.arctan2(history["probe0_im"], history["probe0_re"]))
lesson.say(f"Mass {summary['mass']:.2f}, peak {summary['max_abs']:.3f}")
lesson.check("Frequency", np.polyfit(history["t"][late], phase[late], 1)[0], 1.0264, within=0.02)

if lesson.SPEAKS:
    gle.plot(options.out)
    lesson.show(options.out / "state.png")

# %% [markdown]
# ## Things to try
# - Halve the initial state. Below which size does it die out?
# - Start from `(x + I*y)**2 * exp(-(x**2 + y**2)/6) / 2`, with charge 2.
# - Run `gle.converge(problem, cells=[64, 128, 256])`, which needs no exact solution.
