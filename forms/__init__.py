"""The scheme of Li, Shi and Wang (arXiv:1806.09157) in UFL, for the real pair (Re u, Im u)."""

from .pairs import modulus_squared, times
from .scheme import Step, corrector, crank_nicolson, predictor
from .terms import diffusion as diffusion
from .terms import drift as drift
from .terms import load, mass, stiffness, weighted_mass
from .terms import transport as transport

__all__ = [
    "Step",
    "corrector",
    "crank_nicolson",
    "load",
    "mass",
    "modulus_squared",
    "predictor",
    "stiffness",
    "times",
    "weighted_mass",
]
