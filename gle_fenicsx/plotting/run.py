"""All the pictures of a result."""

from pathlib import Path

from ..io.files import writing_to
from ..io.folder import MOVIE, PICTURES
from ..io.result import load
from .fields import FramePicture
from .history import history_figure, spacetime_figure
from .movie import save_movie
from .steady import modes_figure, spectrum_figure
from .style import save
from .views import is_line


def draw_run(folder: Path) -> list[Path]:
    result = load(folder)
    state, history, spacetime, modes, spectrum = (folder / name for name in PICTURES)
    frequency = result.summary.get("frequency")  # only a steady state has one
    last = FramePicture(result, float(abs(result.frame(-1)).max()))
    last.show(-1, None if frequency is None else rf"steady state, $\omega$ = {frequency:.6g}")
    with writing_to(folder):
        paths = save(last.figure, state)
        if frequency is None:
            paths += save(history_figure(result), history)
        if result.summary.get("eigenvalues"):
            paths += save(modes_figure(result), modes) + save(spectrum_figure(result), spectrum)
        if len(result.times) > 1:
            if is_line(result):
                paths += save(spacetime_figure(result), spacetime)
            paths.append(save_movie(result, folder / MOVIE))
    return paths
