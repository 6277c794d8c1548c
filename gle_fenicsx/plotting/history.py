"""A run over time."""

import numpy as np
from matplotlib.figure import Figure

from ..io.result import Result
from .maps import side_by_side
from .raster import resample
from .style import new_figure
from .views import PIXELS, View


def history_figure(result: Result) -> Figure:
    history = result.history
    labels = {
        "mass": r"$\int |u|^2$",
        "max_abs": r"$\max |u|$",
        "gradient_norm": r"$\Vert \nabla u \Vert_0$",
    }
    probes = [name for name in history if name.endswith("_re")][:6]
    figure = new_figure(7, 1.7 * (len(labels) + bool(probes)) + 0.4)
    panels = figure.subplots(len(labels) + bool(probes), sharex=True)
    for axes, (name, label) in zip(panels, labels.items()):
        axes.plot(history["t"], history[name])
        axes.set_ylabel(label)
    for name in probes:
        panels[-1].plot(history["t"], history[name], linewidth=1, label=name.removesuffix("_re"))
    if probes:
        panels[-1].set_ylabel(r"$\mathrm{Re}\,u$")
        panels[-1].legend(ncols=len(probes), fontsize="small")
    for axes in panels:
        axes.grid(alpha=0.25)
        axes.margins(x=0)
    panels[-1].set_xlabel("$t$")
    figure.align_ylabels()
    return figure


def spacetime_figure(result: Result) -> Figure:
    order = np.argsort(result.points[:, 0])
    x, times = result.points[order, 0], result.times
    nearest = abs(np.linspace(times[0], times[-1], 1000)[:, None] - times).argmin(axis=1)
    u = result.values[:, order].T
    window = np.array([x[[0, -1]], times[[0, -1]]])
    view = View(window, lambda values: resample(values, x, 0, PIXELS)[:, nearest], "xt")
    figure, maps = side_by_side(view, (float(abs(u).min()), float(abs(u).max())))
    maps.show(u)
    return figure
