"""Errors against h, τ or the degree, with reference slopes."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ..io.tables import LATEX, Rows
from .style import new_figure, save


def plot_orders(
    rows: Rows, against: str, columns: Sequence[str], orders: Iterable[int], stem: Path
) -> None:
    figure = new_figure(6.4, 4.2)
    axes = figure.subplots()
    symbol = {"h": "h", "tau": r"\tau", "degree": "p"}[against]
    sizes = np.array([row[against] for row in rows])
    drawn = []
    for column, marker in zip(columns, "osD^vP"):
        errors = np.array([row.get(column) or np.nan for row in rows])
        if np.isfinite(errors).any():
            label = LATEX[column].replace(r"\|", r"\Vert ")
            axes.semilogy(sizes, errors, marker=marker, markerfacecolor="none", label=label)
            first = np.isfinite(errors).argmax()
            drawn.append((errors[first], sizes[first]))
    lines = ((max, 2.0, "--"), (min, 0.5, ":")) if drawn else ()
    for order, (pick, shift, style) in zip(orders, lines):
        error, size = pick(drawn)
        slope = shift * error * (sizes / size) ** order
        axes.semilogy(sizes, slope, style, color="0.35", label=f"$O({symbol}^{order})$")
    axes.set_xscale("linear" if against == "degree" else "log")
    axes.set(xlabel=f"${symbol}$", ylabel=f"error at $t = {rows[-1]['t']:g}$")
    axes.set_xticks(sizes, [f"{size:.3g}" for size in sizes])
    axes.set_xticks([], minor=True)
    axes.grid(alpha=0.25)
    if drawn:
        figure.legend(loc="outside right center", frameon=False)
    save(figure, stem)
