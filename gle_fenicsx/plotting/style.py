"""What all figures share."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ..io.files import replacing

PHASE_TICKS = ([-np.pi, 0, np.pi], [r"$-\pi$", "0", r"$\pi$"])


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def save(figure: Figure, stem: Path) -> list[Path]:
    """A PNG to look at and a PDF for a paper."""
    paths = [stem.with_suffix(suffix) for suffix in (".png", ".pdf")]
    for path in paths:
        with replacing(path) as draft:
            figure.savefig(draft, format=path.suffix[1:], dpi=200)
    return paths
