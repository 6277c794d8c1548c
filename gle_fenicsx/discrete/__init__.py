"""A problem on its space, as M u′ + L u = N(u, t) with walls."""
