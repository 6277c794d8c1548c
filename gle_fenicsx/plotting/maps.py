"""Modulus and phase in colour."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from .camera import show_directions
from .style import PHASE_TICKS, new_figure
from .views import View

FAINT, GREY = 3e-3, 0.7  # below this share of the largest modulus, the phase fades to grey


class Maps:
    """Two images of one view: the modulus, and the phase."""

    def __init__(self, panels: Sequence[Axes], view: View, moduli: tuple[float, float]) -> None:
        self.panels, self._view = panels, view
        self._scales = (
            ScalarMappable(Normalize(*moduli), "viridis"),
            ScalarMappable(Normalize(-np.pi, np.pi), "twilight"),
        )
        (left, right), (bottom, top) = view.window
        self.images = [
            axes.imshow(
                np.zeros((1, 1, 4)),
                origin="lower",
                extent=(left, right, bottom, top),
                aspect="equal" if view.shape else "auto",
            )
            for axes in panels
        ]
        for axes in panels:
            axes.set(xlim=(left, right), ylim=(bottom, top), xlabel=f"${view.names[0]}$")
            if view.camera is not None:
                show_directions(axes, view.camera)
        panels[0].set_ylabel(f"${view.names[1]}$")

    def add_bars(self, labels: Sequence[str] = ("", "")) -> None:
        for axes, scale, label in zip(self.panels, self._scales, labels):
            bar = axes.figure.colorbar(scale, cax=axes.inset_axes((1.04, 0, 0.05, 1)), label=label)
        bar.set_ticks(PHASE_TICKS[0], labels=PHASE_TICKS[1])

    def show(self, u: np.ndarray) -> None:
        """The phase is taken after sampling, so that it keeps its cuts."""
        modulus, phase = self._view.sample(abs(u)), np.angle(self._view.sample(u))
        colours = [scale.to_rgba(part) for scale, part in zip(self._scales, (modulus, phase))]
        faint = modulus < (least := FAINT * abs(u).max() or 1)
        strength = modulus[faint, None] / least
        colours[1][faint, :3] = strength * colours[1][faint, :3] + (1 - strength) * GREY
        for image, rgba in zip(self.images, colours):
            if self._view.light is not None:
                rgba[..., :3] *= np.nan_to_num(self._view.light)[..., None]
            image.set_data((255 * rgba).round().astype(np.uint8).swapaxes(0, 1))


def side_by_side(view: View, moduli: tuple[float, float], spare: int = 0) -> tuple[Figure, Maps]:
    """A figure of the two maps with their colour bars, after so many spare panels."""
    shape = max(view.shape or 1, spare)
    figure = new_figure(9.6 + 3.8 * spare, 0.9 + 3.3 * shape)
    *_, left, right = figure.subplots(1, 2 + spare)
    maps = Maps((left, right), view, moduli)
    maps.add_bars()
    left.set_title(f"$|u|${view.note}")
    right.set_title(rf"$\arg u${view.note}")
    right.tick_params(labelleft=False)
    return figure, maps
