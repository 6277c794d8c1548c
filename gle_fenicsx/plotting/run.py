"""All the pictures of a run."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..io.files import replacing, writing_to
from ..io.folder import MOVIE, PICTURES
from ..io.result import Result, load
from .fields import PIXELS, FramePicture, Maps, resample
from .style import new_figure, save

MOST_MOVIE_FRAMES = 120
MOVIE_DPI, MOVIE_PIXELS = 80, 280


def draw_run(folder: Path) -> list[Path]:
    result = load(folder)
    state, history, spacetime, *_ = (folder / name for name in PICTURES)
    last = FramePicture(result, float(abs(result.frame(-1)).max()))
    last.show(-1)
    with writing_to(folder):
        paths = save(last.figure, state) + save(_history(result), history)
        if len(result.times) > 1:
            if result.points.shape[-1] == 1:
                paths += save(_spacetime(result), spacetime)
            paths.append(_movie(result, folder / MOVIE))
    return paths


def _history(result: Result) -> Figure:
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


def _spacetime(result: Result) -> Figure:
    order = np.argsort(result.points[:, 0])
    x, times = result.points[order, 0], result.times
    nearest = abs(np.linspace(times[0], times[-1], 1000)[:, None] - times).argmin(axis=1)
    u = result.values[:, order].T
    moduli = (float(abs(u).min()), float(abs(u).max()))
    maps = Maps([x[0], x[-1], times[0], times[-1]], "xt", moduli, to_scale=False)
    maps.show(u, lambda values: resample(values, x, 0, PIXELS)[:, nearest])
    return maps.figure


def _movie(result: Result, path: Path) -> Path:
    spread = np.linspace(0, len(result.times) - 1, MOST_MOVIE_FRAMES)
    indices = np.unique(spread.round().astype(int))
    # The brief peak of a start should not dim the whole movie.
    peaks = [abs(result.frame(k)).max() for k in indices]
    share = 0.9 if result.points.shape[-1] > 1 else 1
    picture = FramePicture(result, float(np.quantile(peaks, share)), MOVIE_PIXELS)
    first, *others = _images(picture, indices)
    with replacing(path) as draft:
        first.save(
            draft, "GIF", save_all=True, append_images=others, duration=100, loop=0, optimize=False
        )
    return path


def _images(picture: FramePicture, indices: np.ndarray) -> Iterator[Image.Image]:
    """Axes and labels take most of the time, so they are drawn once, and so is the palette."""
    picture.figure.set_dpi(MOVIE_DPI)
    canvas = FigureCanvasAgg(picture.figure)
    picture.show(indices[-1])
    canvas.draw()
    palette = _snapshot(canvas).quantize(method=Image.Quantize.MAXCOVERAGE)
    picture.figure.set_layout_engine("none")
    for artist in picture.moving:
        artist.set_visible(False)
    canvas.draw()
    background = canvas.copy_from_bbox(picture.figure.bbox)
    for index in indices:
        canvas.restore_region(background)
        picture.show(index)
        for artist in picture.moving:
            artist.set_visible(True)
            picture.figure.draw_artist(artist)
        yield _snapshot(canvas).quantize(palette=palette, dither=Image.Dither.NONE)


def _snapshot(canvas: FigureCanvasAgg) -> Image.Image:
    return Image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB")
