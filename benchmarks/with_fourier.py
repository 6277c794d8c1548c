"""The spiral by Fourier modes and fourth-order exponential time differencing (ETDRK4).

Usage: python with_fourier.py CELLS STEP
"""

import json
import sys
from time import perf_counter

import numpy as np
from scipy.fft import fft2, fftfreq, ifft2

cells, step = int(sys.argv[1]), float(sys.argv[2])
x, y = 100 * np.indices((cells, cells)) / cells - 50
k = 2 * np.pi * fftfreq(cells, 100 / cells)
linear = step * (1 - k[:, None] ** 2 - k**2)


def phi(order: int, z: np.ndarray) -> np.ndarray:
    """The exponential's φ-function, as its mean on a circle, where no digits cancel."""
    w = z[..., None] + np.exp(1j * np.pi * (np.arange(16) + 0.5) / 16)
    value = np.exp(w)
    for inverse_factorial in (1, 1, 0.5)[:order]:
        value = (value - inverse_factorial) / w
    return value.mean(axis=-1).real


def cubic(modes: np.ndarray) -> np.ndarray:
    u = ifft2(modes)
    return -(1 + 1.5j) * step * fft2((u.real**2 + u.imag**2) * u)


whole, half, half_weight = np.exp(linear), np.exp(linear / 2), phi(1, linear / 2) / 2
p1, p2, p3 = (phi(order, linear) for order in (1, 2, 3))
weights = (p1 - 3 * p2 + 4 * p3, 2 * p2 - 4 * p3, 4 * p3 - p2)
modes = fft2((1j * x + y) * np.exp(-0.03 * (x**2 + y**2)))
began = perf_counter()
for _ in range(round(16 / step)):
    n1 = cubic(modes)
    n2 = cubic(midway := half * modes + half_weight * n1)
    n3 = cubic(half * modes + half_weight * n2)
    n4 = cubic(half * midway + half_weight * (2 * n3 - n1))
    modes = whole * modes + weights[0] * n1 + weights[1] * (n2 + n3) + weights[2] * n4
seconds = perf_counter() - began
probes = [ifft2(modes)[cells * i // 16, cells * j // 16] for i, j in ((9, 8), (8, 10))]
print(json.dumps({"stepping": seconds, "probes": [[z.real, z.imag] for z in probes]}))
