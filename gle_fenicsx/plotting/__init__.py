"""Pictures. They need no display."""

import os
from pathlib import Path


def plot(folder: str | os.PathLike[str]) -> list[Path]:
    """Draw a finished or running simulation into its folder, and return the new files."""
    from .run import draw_run  # Matplotlib is slow to import

    return draw_run(Path(folder))
