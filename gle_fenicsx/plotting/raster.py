"""Which cell each pixel shows. It is found once, so a frame then costs the same on any mesh."""

from dataclasses import dataclass

import numpy as np
import scipy

BATCH = 10**6  # pixels that are tried at once
TUBE = 0.014  # a curve's radius, as a share of the window


@dataclass(frozen=True)
class Raster:
    """Pixels are indexed [along x, along y]."""

    covered: np.ndarray
    nodes: np.ndarray  # [covered pixel, vertex]
    shares: np.ndarray  # likewise
    light: np.ndarray  # of each covered pixel, up to 1

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Nodal values at the pixels, with NaN off the domain."""
        return self.spread(np.einsum("pv,pv->p", values[self.nodes], self.shares))

    def spread(self, of_covered: np.ndarray) -> np.ndarray:
        image = np.full(self.covered.shape, np.nan, of_covered.dtype)
        image[self.covered] = of_covered
        return image


def in_pixels(places: np.ndarray, window: np.ndarray, pixels: int) -> np.ndarray:
    """The pixels' centres are at whole numbers."""
    return (places[..., :2] - window[:, 0]) / np.ptp(window, axis=1) * pixels - 0.5


def of_polygons(places: np.ndarray, cells: np.ndarray, window: np.ndarray, pixels: int) -> Raster:
    """With a third coordinate, the cell in which it is largest hides the others."""
    triangles = np.vstack([cells[:, [0, k, k + 1]] for k in range(1, cells.shape[1] - 1)])
    corners = in_pixels(places, window, pixels)[triangles]
    heights = places[:, 2] if places.shape[1] == 3 else np.zeros(len(places))
    low = np.ceil(corners.min(axis=1) - 1e-6).clip(0, pixels).astype(int)
    sizes = np.floor(corners.max(axis=1) + 1e-6).clip(-1, pixels - 1).astype(int) + 1 - low
    counts = sizes.prod(axis=1)
    top, owner = np.full(pixels**2, -np.inf), np.zeros(pixels**2, int)
    shares = np.zeros((pixels**2, 3))
    ends = np.flatnonzero(np.diff(counts.cumsum() // BATCH)) + 1
    for batch in np.split(np.arange(len(triangles)), ends):
        tried, number = _repeated(batch, counts[batch])
        at = low[tried] + np.column_stack(np.divmod(number, sizes[tried, 1]))
        weights = _barycentric(corners[tried], at)
        inside = (weights > -1e-9).all(axis=1)
        tried, weights, pixel = tried[inside], weights[inside], at[inside] @ [pixels, 1]
        height = (heights[triangles[tried]] * weights).sum(axis=1)
        np.maximum.at(top, pixel, height)
        wins = height == top[pixel]
        owner[pixel[wins]], shares[pixel[wins]] = tried[wins], weights[wins]
    covered = top > -np.inf
    nodes = triangles[owner[covered]]
    return Raster(covered.reshape(pixels, pixels), nodes, shares[covered], _light(places[nodes]))


def of_segments(places: np.ndarray, cells: np.ndarray, window: np.ndarray, pixels: int) -> Raster:
    """A tube, in which each pixel shows the nearest point of the curve."""
    ends, radius = in_pixels(places, window, pixels)[cells], TUBE * pixels
    counts = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).astype(int) + 1
    segment, number = _repeated(np.arange(len(cells)), counts)
    along = (number + 0.5) / counts[segment]
    shares = np.column_stack([1 - along, along])
    tree = scipy.spatial.KDTree(np.einsum("sv,svi->si", shares, ends[segment]))
    centres = np.moveaxis(np.indices((pixels, pixels)), 0, -1)
    distance, nearest = tree.query(centres, distance_upper_bound=radius)
    covered = distance < radius
    light = 1 - 0.5 * (distance[covered] / radius) ** 4
    return Raster(covered, cells[segment[nearest[covered]]], shares[nearest[covered]], light)


def _repeated(items: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each item so many times, and the number of each copy."""
    return items.repeat(counts), np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)


def _barycentric(corners: np.ndarray, at: np.ndarray) -> np.ndarray:
    """NaN in a triangle that is seen edge-on."""
    x, y = (corners[..., k] - at[:, k, None] for k in (0, 1))
    areas = x[:, [1, 2, 0]] * y[:, [2, 0, 1]] - x[:, [2, 0, 1]] * y[:, [1, 2, 0]]
    total = areas.sum(axis=1, keepdims=True)
    return areas / np.where(abs(total) > 1e-12, total, np.nan)


def _light(corners: np.ndarray) -> np.ndarray:
    """A surface darkens as it turns away."""
    if corners.shape[-1] == 2:
        return np.ones(len(corners))
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return 0.55 + 0.45 * np.sqrt(abs(normals[:, 2]) / np.linalg.norm(normals, axis=1))


def resample(values: np.ndarray, nodes: np.ndarray, axis: int, pixels: int) -> np.ndarray:
    """Linear interpolation to even pixels, along one axis of a grid."""
    place = np.interp(np.linspace(nodes[0], nodes[-1], pixels), nodes, np.arange(len(nodes)))
    left = np.minimum(place.astype(int), len(nodes) - 2)
    share = np.expand_dims(place - left, 1 - axis)
    return (1 - share) * values.take(left, axis) + share * values.take(left + 1, axis)
