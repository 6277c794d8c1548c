"""Recognizing what is listed more than once: sets of vertices, and points."""

import numpy as np
import scipy


def number_rows(rows: np.ndarray) -> np.ndarray:
    """Consecutive numbers, equal for rows that hold the same vertices."""
    base = int(rows.max(initial=0)) + 1
    keys = np.zeros(len(rows), np.int64)  # one key a row sorts much faster than the rows would
    for column in np.sort(rows, axis=1).T[::-1]:
        if (int(keys.max(initial=0)) + 1) * base >= 2**63:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * base + column
    return np.unique(keys, return_inverse=True)[1]


def distinct_rows(rows: np.ndarray) -> np.ndarray:
    """Where each set of vertices is listed first, in ascending order."""
    return np.sort(np.unique(number_rows(rows), return_index=True)[1])


def first_coincident(points: np.ndarray, tolerance: float) -> np.ndarray:
    """For each point, the first one that lies at the same place."""
    places, first, place = np.unique(points, axis=0, return_index=True, return_inverse=True)
    near = scipy.spatial.KDTree(places).query(places, k=8, distance_upper_bound=tolerance)[1]
    first_near = np.append(first, len(points))[near].min(axis=1)  # the tree pads with len(places)
    return np.minimum(first, first_near)[place.ravel()]
