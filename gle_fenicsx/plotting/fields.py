"""Modulus and phase of one frame: curves in 1D, maps in 2D, a slice in 3D."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from ..errors import InputError
from ..io.result import Result
from .style import new_figure

PIXELS = 700  # along each axis of a map
PHASE_TICKS = ([-np.pi, 0, np.pi], [r"$-\pi$", "0", r"$\pi$"])
Sampler = Callable[[np.ndarray], np.ndarray]


def box_axes(result: Result) -> list[np.ndarray] | None:
    """The nodes along each axis, if the run was on a box."""
    dimension = result.points.shape[-1]
    if result.points.ndim != dimension + 1:
        return None
    return [np.unique(result.points[..., k]) for k in range(dimension)]


def resample(values: np.ndarray, nodes: np.ndarray, axis: int, pixels: int) -> np.ndarray:
    """Linear interpolation to even pixels."""
    place = np.interp(np.linspace(nodes[0], nodes[-1], pixels), nodes, np.arange(len(nodes)))
    left = np.minimum(place.astype(int), len(nodes) - 2)
    share = np.expand_dims(place - left, 1 - axis)
    return (1 - share) * values.take(left, axis) + share * values.take(left + 1, axis)


def _on_mesh(points: np.ndarray, cells: np.ndarray, pixels: int) -> Sampler:
    triangles = np.vstack([cells[:, [0, k, k + 1]] for k in range(1, cells.shape[1] - 1)])
    x, y = np.meshgrid(*np.linspace(points.min(0), points.max(0), pixels).T, indexing="ij")
    found = np.asarray(Triangulation(points[:, 0], points[:, 1], triangles).get_trifinder()(x, y))
    nodes = triangles[found]
    sides = (points[nodes[..., 1:]] - points[nodes[..., :1]]).swapaxes(-1, -2)
    offsets = np.stack([x, y], axis=-1) - points[nodes[..., 0]]
    shares = np.linalg.solve(sides, offsets[..., None])[..., 0]
    shares = np.dstack([1 - shares.sum(axis=-1), shares])
    return lambda u: np.where(found >= 0, (u[nodes] * shares).sum(axis=-1), np.nan)


class Maps:
    """Two images side by side, with their colour bars."""

    def __init__(
        self, extent: Any, labels: str, moduli: tuple[float, float], to_scale: bool
    ) -> None:
        shape = (extent[3] - extent[2]) / (extent[1] - extent[0])
        to_scale = to_scale and 0.2 < shape < 2
        self.figure = new_figure(9.6, 0.9 + 3.3 * (shape if to_scale else 1))
        self.axes = self.figure.subplots(1, 2, sharey=True)
        self.images = []
        for axes, title, colours, limits in (
            (self.axes[0], "$|u|$", "viridis", moduli),
            (self.axes[1], r"$\arg u$", "twilight", (-np.pi, np.pi)),
        ):
            scale = ScalarMappable(Normalize(*limits), colormaps[colours])
            style = {"origin": "lower", "aspect": "equal" if to_scale else "auto"}
            self.images.append(
                axes.imshow(
                    [[0]],
                    scale.cmap,
                    scale.norm,
                    extent=extent,
                    interpolation_stage="rgba",
                    **style,
                )
            )
            bar = self.figure.colorbar(scale, cax=axes.inset_axes((1.04, 0, 0.05, 1)))
            axes.set(title=title, xlabel=f"${labels[0]}$", xlim=extent[:2], ylim=extent[2:])
        bar.set_ticks(PHASE_TICKS[0], labels=PHASE_TICKS[1])
        self.axes[0].set_ylabel(f"${labels[1]}$")

    def show(self, u: np.ndarray, sample: Sampler) -> None:
        """The phase is taken after sampling, so that it keeps its cuts."""
        self.images[0].set_data(sample(abs(u)).T)
        self.images[1].set_data(np.angle(sample(u)).T)


class FramePicture:
    """One figure, redrawn for each frame with the same scales."""

    figure: Figure
    moving: list[Artist]  # what changes from frame to frame

    def __init__(self, result: Result, largest: float, pixels: int = PIXELS) -> None:
        self._result, self._where, self._pixels = result, "", pixels
        self._draw = (self._curves if result.points.shape[-1] == 1 else self._maps)(largest)
        self._title = self.figure.suptitle("")
        self.moving.append(self._title)

    def show(self, index: int) -> None:
        t = self._result.times[index]
        self._draw(self._result.frame(index), t)
        self._title.set_text(f"t = {t:.6g}{self._where}")

    def _curves(self, largest: float) -> Callable[[np.ndarray, float], None]:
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
        self.moving = [real, modulus, phase]

        def draw(u: np.ndarray, _: float) -> None:
            for line, part in ((real, np.real), (modulus, np.abs), (phase, np.angle)):
                line.set_ydata(part(u[order]))

        return draw

    def _maps(self, largest: float) -> Callable[[np.ndarray, float], None]:
        sample, defects = self._sampler(), self._result.defects
        flat = self._result.points.reshape(-1, self._result.points.shape[-1])
        extent = [bound(flat[:, k]) for k in (0, 1) for bound in (np.min, np.max)]
        maps = Maps(extent, "xy", (0, largest or 1), to_scale=True)
        self.figure = maps.figure
        marks = _defect_marks(self.figure, maps.axes) if len(defects.get("t", ())) else []
        self.moving = [*maps.images, *(line for _, line in marks)]

        def draw(u: np.ndarray, t: float) -> None:
            maps.show(u, sample)
            for sign, line in marks:
                shown = (defects["t"] == t) & (defects["charge"] * sign > 0)
                line.set_data(defects["x"][shown], defects["y"][shown])
                line.set_markersize(5 if shown.sum() < 150 else 1.5)

        return draw

    def _sampler(self) -> Sampler:
        axes, n = box_axes(self._result), self._pixels
        if axes is None and self._result.points.shape[-1] == 3:
            raise InputError("A 3D run is sliced only on a box. Open fields.pvd in ParaView.")
        if axes is None:
            return _on_mesh(self._result.points, self._result.cells, n)
        plane: Any = ...
        if len(axes) == 3:
            plane = (..., abs(axes[2] - axes[2][[0, -1]].mean()).argmin())
            self._where = f",  z = {axes[2][plane[1]]:.4g}"
        return lambda u: resample(resample(u[plane], axes[0], 0, n), axes[1], 1, n)


def _defect_marks(figure: Figure, panels: list[Axes]) -> list[tuple[int, Any]]:
    marks = [
        (sign, axes.plot([], [], shape, color=colour, mec="black", mew=0.6, label=label)[0])
        for axes in panels
        for sign, shape, colour, label in (
            (1, "o", "white", "charge $+1$"),
            (-1, "s", "tab:red", "charge $-1$"),
        )
    ]
    handles = [line for _, line in marks[:2]]
    figure.legend(handles=handles, loc="upper right", ncols=2, frameon=False, fontsize="small")
    return marks
