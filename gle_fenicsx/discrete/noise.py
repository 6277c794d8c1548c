"""Random numbers that depend on a seed and on ids, and on no partition."""

import numpy as np
import scipy.special

from ..ordering import Ordering


def normal_draws(stream: np.random.PCG64, ordering: Ordering, each: int = 1) -> np.ndarray:
    """[item, draw], with standard normal real and imaginary parts. Items draw in order of id."""
    share = ordering.slice
    bits = stream.advance(2 * each * share.start).random_raw(2 * each * (share.stop - share.start))
    normal = scipy.special.ndtri(((bits >> 12) + 0.5) / 2**52)
    return ordering.fetch(normal.view(complex).reshape(-1, each))
