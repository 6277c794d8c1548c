"""The eigenvalues of a steady state, and their modes."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..io.result import Result
from .maps import Maps
from .style import new_figure
from .views import is_line, view_of

MOST_MODES, MODE_PIXELS = 12, 300


def spectrum_figure(result: Result) -> Figure:
    summary, values = result.summary, _eigenvalues(result)
    of_symmetry = np.isin(np.arange(len(values)), summary["symmetry_modes"])
    grows = (values.real > 0) & ~of_symmetry & (not summary["stable"])
    figure = new_figure(6.4, 4.2)
    axes = figure.subplots()
    axes.axvline(0, color="0.4", linewidth=0.8)
    for chosen, shape, colour, label in (
        (~grows & ~of_symmetry, "o", "tab:blue", "does not grow"),
        (grows, "^", "tab:red", "grows"),
        (of_symmetry, "D", "white", "a symmetry's zero mode"),
    ):
        if chosen.any():
            shown = values[chosen]
            axes.plot(shown.real, shown.imag, shape, color=colour, mec="k", mew=0.6, label=label)
    # Rounding errors must not be blown up to fill an axis.
    margin = 0.05 * abs(values).max() if not of_symmetry.all() and values.any() else 1
    axes.update_datalim([(-margin, -margin), (margin, margin)])
    axes.autoscale_view()
    verdict = "stable" if summary["stable"] else "unstable"
    if summary["stable"] and not summary["none_missed"]:
        verdict += " as far as the search went"
    axes.set(xlabel=r"$\mathrm{Re}\,\lambda$", ylabel=r"$\mathrm{Im}\,\lambda$")
    axes.set_title(f"The rightmost eigenvalues: {verdict}")
    axes.grid(alpha=0.25)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def modes_figure(result: Result) -> Figure:
    """Each mode v is scaled to a largest modulus of 1."""
    modes = [mode / abs(mode).max() for mode in result.modes[:MOST_MODES]]
    figure, panels = (_graphs if is_line(result) else _maps)(result, modes)
    for axes, value in zip(panels, _eigenvalues(result)):
        real, imaginary = np.round([value.real, value.imag], _decimals(result)) + 0.0
        axes.set_title(rf"$\lambda$ = {real:.4g} {imaginary:+.4g}i", size="medium")
    total = len(result.modes)
    figure.suptitle("Modes" if total == len(modes) else f"The first {len(modes)} of {total} modes")
    return figure


def _eigenvalues(result: Result) -> np.ndarray:
    return np.array(result.summary["eigenvalues"]) @ [1, 1j]


def _decimals(result: Result) -> int:
    return 3 - math.floor(math.log10(abs(_eigenvalues(result)).max() or 1))


def _grid(count: int, most_columns: int) -> tuple[int, int]:
    rows = math.ceil(count / most_columns)
    return rows, math.ceil(count / rows)


def _graphs(result: Result, modes: list[np.ndarray]) -> tuple[Figure, list[Axes]]:
    rows, columns = _grid(len(modes), 3)
    figure = new_figure(1 + 3.2 * columns, 0.9 + 2 * rows)
    panels = [figure.add_subplot(rows, columns, k + 1) for k in range(len(modes))]
    order = np.argsort(result.points[:, 0])
    x = result.points[order, 0]
    for axes, mode in zip(panels, modes):
        axes.plot(x, mode[order].real, color="0.65", linewidth=0.8, label=r"$\mathrm{Re}\,v$")
        axes.plot(x, mode[order].imag, color="tab:orange", lw=0.8, label=r"$\mathrm{Im}\,v$")
        axes.plot(x, abs(mode[order]), label="$|v|$")
        axes.set(xlabel="$x$", xlim=x[[0, -1]], ylim=(-1.05, 1.05))
    figure.legend(handles=panels[0].lines, loc="outside lower center", ncols=3, frameon=False)
    return figure, panels


def _maps(result: Result, modes: list[np.ndarray]) -> tuple[Figure, list[Axes]]:
    view, (rows, columns) = view_of(result, MODE_PIXELS), _grid(len(modes), 6)
    figure = new_figure(1.2 + 1.8 * columns, 0.4 + rows * (0.5 + 3.6 * (view.shape or 1)))
    grid, panels = figure.add_gridspec(2 * rows, columns), []
    for k, mode in enumerate(modes):
        row, column = divmod(k, columns)
        pair = [figure.add_subplot(grid[2 * row + below, column]) for below in (0, 1)]
        maps = Maps(pair, view, (0, 1))
        if column == columns - 1:
            maps.add_bars((f"$|v|${view.note}", rf"$\arg v${view.note}"))
        maps.show(mode)
        for axes in pair:
            axes.set_axis_off()
        panels.append(pair[0])
    return figure, panels
