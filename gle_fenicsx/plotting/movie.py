"""The frames of a run as a GIF."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from ..io.files import replacing
from ..io.result import Result
from .fields import FramePicture
from .views import is_line

MOST_MOVIE_FRAMES = 120
MOVIE_DPI, MOVIE_PIXELS = 80, 280


def save_movie(result: Result, path: Path) -> Path:
    spread = np.linspace(0, len(result.times) - 1, MOST_MOVIE_FRAMES)
    indices = np.unique(spread.round().astype(int))
    # The brief peak of a start should not dim the whole movie.
    peaks = [abs(result.frame(k)).max() for k in indices]
    share = 1 if is_line(result) else 0.9
    picture = FramePicture(result, float(np.quantile(peaks, share)), MOVIE_PIXELS)
    first, *others = _images(picture, indices)
    pause = int(np.clip(3000 / len(indices), 100, 400))  # milliseconds: few frames get more
    with replacing(path) as draft:
        first.save(
            draft,
            "GIF",
            save_all=True,
            append_images=others,
            duration=pause,
            loop=0,
            optimize=False,
        )
    return path


def _images(picture: FramePicture, indices: np.ndarray) -> Iterator[Image.Image]:
    """Axes and labels take most of the time, so they are drawn once, and so is the palette."""
    picture.figure.set_dpi(MOVIE_DPI)
    canvas = FigureCanvasAgg(picture.figure)
    samples = []
    for index in indices[[-1, 0]]:  # vortex lines may be gone by the end
        picture.show(index)
        canvas.draw()
        picture.figure.set_layout_engine("none")
        samples.append(np.array(_snapshot(canvas)))
    palette = Image.fromarray(np.vstack(samples)).quantize(method=Image.Quantize.MAXCOVERAGE)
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
