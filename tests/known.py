"""Exact solutions with no source, which cannot share a sign error with the solver."""

from helpers import problem

PLANE_WAVE = "sqrt(0.75)*exp(I*(0.3*x + 0.4*y - 1.25*t))"
UNIFORM_GROWTH = "0.1*exp(t)*(1 + 0.01*(exp(2*t) - 1))**(-(1 + 1.5*I)/2)"
SOLUTIONS = {
    "plane wave": {"exact": PLANE_WAVE, "box": [[-6, 6], [-6, 6]], "cells": 16},
    "chirped pulse": {
        "coefficients": (1, 0, 1, 3, 3),
        "exact": "sqrt(2)*cosh(x)**(-1 + 2*I)*exp(-4*I*t)",
        "box": [[-4, 4]],
        "cells": 64,
        "step": 0.01,
    },
    "standing hole": {
        "coefficients": (1, -1, 2, 1, 1.25),
        "exact": "tanh(x/2)*cosh(x/2)**(-I)*exp(-I*t/4)/sqrt(2)",
        "box": [[-8, 8]],
        "cells": 48,
    },
    "Schrödinger soliton": {
        "coefficients": (0, 1, 0, -2, 0),
        "exact": "exp(I*(x/2 + 0.75*t))/cosh(x - t)",
        "box": [[-12, 12]],
        "cells": 192,
        "step": 0.025,
    },
    "cubic-quintic front": {
        "coefficients": (1, 0, 1, 0, -0.09),
        "f": "s**2 - s",
        "exact": "sqrt(0.9/(1 + exp(0.6*sqrt(3)*x - 0.36*t)))",
        "box": [[-10, 10]],
        "cells": 40,
    },
}


def known(name, **keys):
    return problem(**{"source": 0, "step": 0.05, "end": 1} | SOLUTIONS[name] | keys)


def uniform_growth(**keys):
    """It has no error in space."""
    domain = {"box": [[0, 1]], "cells": 2, "boundary": "neumann"}
    return problem(**{"exact": UNIFORM_GROWTH, "source": 0, "end": 4} | domain | keys)
