"""Any domain as an image: a plane one from above, a surface or curve from afar, a solid's cut."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..geometry.reference import cell_dimension
from ..io.result import Result
from .camera import bounds, camera_for, square_around
from .raster import in_pixels, of_polygons, of_segments, resample
from .solid import cut, middle_plane

PIXELS = 700  # along each axis of an image
SKIN = 0.02  # of the window: a point of a curved cell may lie so far behind the straight one


@dataclass(frozen=True)
class View:
    window: np.ndarray  # [[left, right], [bottom, top]]
    sample: Callable[[np.ndarray], np.ndarray]  # a frame at the pixels, with NaN off the domain
    names: str = "xy"  # of the window's axes
    note: str = ""
    light: np.ndarray | None = None  # of each pixel, up to 1
    camera: np.ndarray | None = None
    depth: np.ndarray | None = None  # of each pixel, towards the eye

    @property
    def shape(self) -> float | None:
        """Height over width, if the window can be drawn to scale."""
        width, height = np.ptp(self.window, axis=1)
        return height / width if "t" not in self.names and 0.2 < height / width < 2 else None

    def visible(self, points: np.ndarray) -> np.ndarray:
        """The places in the window of those points of the domain that nothing hides."""
        if self.camera is None or self.depth is None:
            return points
        places, pixels = points @ self.camera, len(self.depth)
        i, j = in_pixels(places, self.window, pixels).round().astype(int).T
        hidden = self.depth[i, j] > places[:, 2] + SKIN * np.ptp(self.window[0])
        return places[~hidden, :2]


def is_line(result: Result) -> bool:
    """Whether u is a function of x, to be drawn as a graph."""
    return result.points.shape[-1] == 1


def is_solid(result: Result) -> bool:
    return cell_dimension(result._cell) == 3


def view_of(result: Result, pixels: int = PIXELS) -> View:
    if is_solid(result):
        return _of_cut(result, pixels)
    if result.points.ndim == 3:
        return _of_rectangle(result.points[:, 0, 0], result.points[0, :, 1], pixels)
    is_curve = result._cell == "interval"
    camera = camera_for(result.points) if result.points.shape[1] == 3 else None
    places = result.points if camera is None else result.points @ camera
    window = square_around(places) if is_curve or camera is not None else bounds(places)
    raster = (of_segments if is_curve else of_polygons)(places, result.cells, window, pixels)
    depth = None if camera is None else raster(places[:, 2])
    return View(window, raster, light=raster.spread(raster.light), camera=camera, depth=depth)


def _of_rectangle(x: np.ndarray, y: np.ndarray, pixels: int) -> View:
    window = np.array([x[[0, -1]], y[[0, -1]]])
    return View(window, lambda u: resample(resample(u, x, 0, pixels), y, 1, pixels))


def _of_cut(result: Result, pixels: int) -> View:
    axis, level = middle_plane(result)
    nodes, shares = cut(result, axis, level)

    def at_corners(values: np.ndarray) -> np.ndarray:
        return (values.ravel()[nodes] * shares).sum(axis=-1).ravel()

    places = np.column_stack([at_corners(result.points[..., k]) for k in range(3) if k != axis])
    window, name = bounds(places), "xyz"[axis]
    raster = of_polygons(places, np.arange(len(places)).reshape(-1, 4), window, pixels)
    shown = 0 if abs(level) < 1e-4 * np.ptp(window[0]) else level
    note = f" at ${name}$ = {shown:.4g}"
    return View(window, lambda u: raster(at_corners(u)), "xyz".replace(name, ""), note)
