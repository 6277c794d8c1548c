"""Looking at things in space, by parallel projection.

A camera is a matrix: `points @ camera` are their places rightwards, upwards and towards the eye.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes


def _camera(azimuth: float, elevation: float) -> np.ndarray:
    a, e = np.radians([azimuth, elevation])
    towards = np.array([np.cos(e) * np.cos(a), np.cos(e) * np.sin(a), np.sin(e)])
    right = np.array([-np.sin(a), np.cos(a), 0])
    return np.column_stack([right, np.cross(towards, right), towards])


USUAL = _camera(-62, 35)
OTHERS = (_camera(25, 35), _camera(-62, 70))


def camera_for(points: np.ndarray) -> np.ndarray:
    """The usual one, unless it would see a flat or straight thing nearly edge-on."""
    spread = np.cov(points.T)
    spread += 1e-6 * np.trace(spread) * np.eye(3)

    def seen(camera: np.ndarray) -> float:
        return float(np.linalg.det((camera.T @ spread @ camera)[:2, :2]))

    best = max(OTHERS, key=seen)
    return USUAL if 4 * seen(USUAL) > seen(best) else best


def bounds(places: np.ndarray) -> np.ndarray:
    """[[left, right], [bottom, top]]."""
    return np.column_stack([places[:, :2].min(axis=0), places[:, :2].max(axis=0)])


def square_around(places: np.ndarray) -> np.ndarray:
    tight = bounds(places)
    return tight.mean(axis=1)[:, None] + np.ptp(tight, axis=1).max() * np.array([-0.53, 0.53])


def show_directions(axes: Axes, camera: np.ndarray) -> None:
    """Three small axes in a corner, in place of the frame."""
    axes.set_axis_off()
    origin = np.array([0.03, 0.03])
    style: dict[str, Any] = {"transform": axes.transAxes, "color": "0.35"}
    for name, direction in zip("xyz", camera[:, :2]):
        line = np.column_stack([origin, origin + 0.07 * direction])
        axes.plot(*line, linewidth=0.8, clip_on=False, scalex=False, scaley=False, **style)
        x, y = origin + 0.1 * direction
        axes.text(x, y, f"${name}$", size="small", ha="center", va="center", **style)
