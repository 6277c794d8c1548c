"""Pictures. They need no display."""

import os
from pathlib import Path


def plot(folder: str | os.PathLike[str]) -> list[Path]:
    """Draw a run, finished or not, or a steady state into its folder. Returns the new files."""
    from .run import draw_run  # Matplotlib is slow to import

    return draw_run(Path(folder))
