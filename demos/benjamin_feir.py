# %% [markdown]
# # The Benjamin-Feir instability
#
# $$u_t = (1 + i\eta) u_{xx} + u - (1 + i\zeta)|u|^2 u$$
#
# The uniform oscillation $u = e^{-i\zeta t}$ is unstable when $1 + \eta\zeta < 0$. A ripple of
# wavenumber $q$ then grows at the rate
# $$\sigma = -(1 + q^2) + \sqrt{1 - 2\eta\zeta q^2 - \eta^2 q^4},$$
# which is $0.08$ for $\eta = 2$, $\zeta = -1$ and $q = 0.4$.

# %%
import lesson
import numpy as np
from matplotlib.figure import Figure

import gle_fenicsx as gle

options = lesson.options("benjamin_feir", cells=512, end=500.0)
problem = gle.example("benjamin_feir", {"domain.cells": options.cells, "time.end": options.end})
gle.run(problem, options.out, overwrite=True)
result = gle.load(options.out)

# %% [markdown]
# The interval holds eight wavelengths, so the ripple is Fourier mode 8. We fit its growth after
# the start has decayed, and while it is still small.

# %%
t = result.times
ripple = abs(np.fft.fft(result.values[:, :-1], norm="forward")[:, 8])
linear = (t >= 10) & (t <= 50)
rate, offset = np.polyfit(t[linear], np.log(ripple[linear]), 1)
lesson.check("Growth rate", rate, 0.08, within=0.03)

figure = Figure(figsize=(6, 3.6), layout="constrained")
axes = figure.subplots()
early = t <= 120
axes.semilogy(t, ripple, label="mode $q = 0.4$")
axes.semilogy(t[early], np.exp(offset + 0.08 * t[early]), "k:", label="$e^{0.08 t}$")
axes.set(xlabel="$t$", ylabel="amplitude")
axes.legend()
lesson.show(figure, options.out / "growth.png")

# %% [markdown]
# The ripple saturates, and the regular pattern then breaks up into *phase turbulence*: disorder
# in which $|u|$ stays well away from zero.

# %%
if lesson.SPEAKS:
    gle.plot(options.out)
    lesson.show(options.out / "spacetime.png")

# %% [markdown]
# ## Things to try
# - Set `"equation.zeta": -2` for *defect turbulence*, where $|u|$ touches zero.
# - Set `"equation.zeta": -0.4`, on the stable side. Predict the rate first.
# - Vary `"parameters.q"`, and trace out $\sigma(q)$.
