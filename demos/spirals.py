# %% [markdown]
# # Spirals and their defects
#
# $$u_t = \Delta u + u - (1 + 1.5i)|u|^2 u$$
#
# Noise grows until $|u| \approx 1$, but its phase cannot become smooth everywhere. Where it winds
# by $\pm 2\pi$ around a point, $u$ must vanish: a *defect*, of charge $\pm 1$. Each is the core of
# a spiral. Opposite charges annihilate, and the survivors share out the plane.

# %%
import lesson
import numpy as np

import gle_fenicsx as gle

options = lesson.options("spirals", cells=128, end=150.0)
problem = gle.example("spirals", {"domain.cells": options.cells, "time.end": options.end})
summary = gle.run(problem, options.out, overwrite=True)

# %% [markdown]
# On a periodic square the phase cannot wind around the boundary, so the charges cancel: there are
# as many positive defects as negative ones, at every time.

# %%
result = gle.load(options.out)
times, charges = result.defects["t"], result.defects["charge"]
for t in result.times[:: len(result.times) // 5 or 1]:
    lesson.say(
        f"t = {t:5.0f}: {np.sum(times == t):5d} defects, charge {charges[times == t].sum():.0f}"
    )
counts = summary["defects"]
lesson.check("Positive defects", counts["positive"], counts["negative"], within=0)

if lesson.SPEAKS:
    gle.plot(options.out)
    lesson.show(options.out / "movie.gif")

# %% [markdown]
# ## Things to try
# - Set `"equation.zeta": 0`. The arms straighten, and the defects attract each other from afar.
# - Set `"equation.eta": -1`, beyond the Benjamin-Feir line. Do the spirals survive?
# - Open `fields.pvd` in ParaView, and colour by `phase`.
