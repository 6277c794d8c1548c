"""One frame: graphs on a line, and elsewhere maps with their defects or vortex lines."""

from collections.abc import Callable

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..io.result import Result
from .camera import USUAL, show_directions, square_around
from .maps import Maps, side_by_side
from .solid import Solid
from .style import PHASE_TICKS, new_figure
from .views import PIXELS, View, is_line, is_solid, view_of

DEPTHS = 100
Layer = Callable[[np.ndarray, float], None]  # draws its part of u at the time t


class FramePicture:
    """One figure, redrawn for each frame with the same scales."""

    figure: Figure

    def __init__(self, result: Result, largest: float, pixels: int = PIXELS) -> None:
        self._result = result
        self.moving: list[Artist] = []  # what changes from frame to frame
        self._layers = [self._graphs(largest)] if is_line(result) else self._maps(largest, pixels)
        self.moving.append(self.figure.suptitle(""))

    def show(self, index: int, title: str | None = None) -> None:
        u, t = self._result.frame(index), self._result.times[index]
        for layer in self._layers:
            layer(u, t)
        self.figure.suptitle(title or f"t = {t:.6g}")

    def _graphs(self, largest: float) -> Layer:
        self.figure = new_figure(8, 4.8)
        top, bottom = self.figure.subplots(2, sharex=True)
        order = np.argsort(self._result.points[:, 0])
        x, reach = self._result.points[order, 0], 1.05 * largest or 1
        (real,) = top.plot(x, 0 * x, color="0.65", linewidth=0.8, label=r"$\mathrm{Re}\,u$")
        (modulus,) = top.plot(x, 0 * x, label="$|u|$")
        (phase,) = bottom.plot(x, 0 * x, ".", markersize=2.5)
        top.set(ylim=(-reach, reach), xlim=x[[0, -1]])
        top.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
        bottom.set(xlabel="$x$", ylabel=r"$\arg u$", ylim=(-3.4, 3.4))
        bottom.set_yticks(*PHASE_TICKS)
        self.moving += [real, modulus, phase]

        def draw(u: np.ndarray, _: float) -> None:
            for line, part in ((real, np.real), (modulus, np.abs), (phase, np.angle)):
                line.set_ydata(part(u[order]))

        return draw

    def _maps(self, largest: float, pixels: int) -> list[Layer]:
        view, solid = view_of(self._result, pixels), is_solid(self._result)
        self.figure, maps = side_by_side(view, (0, largest or 1), spare=int(solid))
        self.moving += maps.images
        layers: list[Layer] = [lambda u, _: maps.show(u)]
        if len(self._result.defects.get("t", ())):
            layers.append(self._defects(maps, view))
        if solid:
            layers.append(self._vortex_lines(Solid(self._result)))
        return layers

    def _defects(self, maps: Maps, view: View) -> Layer:
        defects = self._result.defects
        points = np.column_stack([defects[name] for name in "xyz" if name in defects])
        marks = [
            (sign, axes.plot([], [], shape, color=colour, mec="black", mew=0.6, label=label)[0])
            for axes in maps.panels
            for sign, shape, colour, label in (
                (1, "o", "white", "charge $+1$"),
                (-1, "s", "tab:red", "charge $-1$"),
            )
        ]
        lines = [line for _, line in marks]
        self.figure.legend(
            handles=lines[:2], loc="upper right", ncols=2, frameon=False, fontsize="small"
        )
        self.moving += lines

        def draw(_: np.ndarray, t: float) -> None:
            for sign, line in marks:
                shown = view.visible(points[(defects["t"] == t) & (defects["charge"] * sign > 0)])
                line.set_data(*shown.T)
                line.set_markersize(5 if len(shown) < 150 else 1.5)

        return draw

    def _vortex_lines(self, solid: Solid) -> Layer:
        axes, places = self.figure.axes[0], solid.points @ USUAL
        window, far, deep = square_around(places), places[:, 2].min(), np.ptp(places[:, 2])
        axes.set(xlim=window[0], ylim=window[1], aspect="equal")
        show_directions(axes, USUAL)
        outline = _with_gaps(solid.outline(USUAL[:, 2]) @ USUAL)
        axes.add_collection(LineCollection([outline], colors="0.6", linewidths=0.7), False)
        lines = LineCollection([], capstyle="round", rasterized=True, label="vortex lines")
        axes.add_collection(lines, False)
        title = axes.set_title("", y=1)
        self.moving += [lines, title]

        def draw(u: np.ndarray, _: float) -> None:
            """Nearer lines are darker and wider, and cover the others."""
            ends = solid.vortex_lines(u) @ USUAL
            ends = ends[ends[..., 2].sum(axis=1).argsort()]
            # Segments of like depth are one line with gaps, which is far quicker to draw.
            bands = np.array_split(ends, min(len(ends), DEPTHS)) if len(ends) else []
            near = (np.array([band[..., 2].mean() for band in bands]) - far) / deep
            length = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum()
            width = np.clip(60 * deep / (length or 1), 0.3, 3)
            lines.set_segments([_with_gaps(band) for band in bands])
            lines.set_color(colormaps["inferno_r"](np.clip(1.3 * near - 0.15, 0.15, 0.9)))
            lines.set_linewidth(list(width * (0.5 + near)) or 0)
            title.set_text(f"vortex lines, of length {length:.4g}" if length else "no vortex lines")

        return draw


def _with_gaps(ends: np.ndarray) -> np.ndarray:
    """Segments [segment, end, axis] as one line in the plane."""
    return np.pad(ends[..., :2], ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
