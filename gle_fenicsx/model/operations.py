"""What each operation of an expression computes, on numbers and arrays."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.special

from ..errors import InputError


class NotReal(InputError):
    """Complex values where only real ones have a meaning."""

    partial: Any  # the result, with NaN at those points: a branch that is not taken may hold it


def squared_modulus(z: Any) -> Any:
    return z.real**2 + z.imag**2 if np.iscomplexobj(z) else z**2


def _complex_if(needed: Any, z: Any) -> Any:
    return z + 0j if np.any(needed) else z


def _power(base: Any, exponent: Any) -> Any:
    if np.isrealobj(base) and np.isrealobj(exponent) and np.any(exponent % 1):
        base = _complex_if(base < 0, base)
    return base**exponent


def _of_reals(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
    def checked(*arguments: Any) -> Any:
        result = function(*map(np.real, arguments))
        unreal = sum(abs(z.imag) > 1e-14 * abs(z) for z in arguments if np.iscomplexobj(z))
        if np.any(unreal):
            error = NotReal(f"'{name}' takes real values. Wrap them in re(), im() or abs().")
            error.partial = np.where(unreal, np.nan, result)
            raise error
        return result

    return checked


def _undefined_if(undefined: Any, z: Any) -> Any:
    """A NaN decides nothing: it is passed on, so that the caller reports it."""
    return np.where(undefined, np.nan, z)[()]


def _comparison(name: str, holds: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return _of_reals(name, lambda a, b: _undefined_if(np.isnan(a) | np.isnan(b), holds(a, b)))


def _bessel(name: str, function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    real = _of_reals(f"{name}'s order", np.positive)
    return lambda order, z: function(real(order), _complex_if(z.real < 0, z))


# Values stay real for as long as they can, because real arithmetic is several times faster.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "exp": np.exp,
    "log": lambda z: np.log(_complex_if(z.real < 0, z)),
    "log10": lambda z: np.log10(_complex_if(z.real < 0, z)),
    "log2": lambda z: np.log2(_complex_if(z.real < 0, z)),
    "sqrt": lambda z: np.sqrt(_complex_if(z.real < 0, z)),
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "sech": lambda z: 1 / np.cosh(z),
    "asin": lambda z: np.arcsin(_complex_if(abs(z) > 1, z)),
    "acos": lambda z: np.arccos(_complex_if(abs(z) > 1, z)),
    "atan": np.arctan,
    "asinh": np.arcsinh,
    "acosh": lambda z: np.arccosh(_complex_if(z.real < 1, z)),
    "atanh": lambda z: np.arctanh(_complex_if(abs(z) > 1, z)),
    "erf": scipy.special.erf,
    "erfc": scipy.special.erfc,
    "besselj": _bessel("besselj", scipy.special.jv),
    "bessely": _bessel("bessely", scipy.special.yv),
    "atan2": _of_reals("atan2", np.arctan2),
    "abs": np.abs,
    "sign": np.sign,
    "re": np.real,
    "im": np.imag,
    "conj": np.conj,
    "min": _of_reals("min", np.minimum),
    "max": _of_reals("max", np.maximum),
    "floor": _of_reals("floor", np.floor),
    "ceil": _of_reals("ceil", np.ceil),
    "heaviside": _of_reals("heaviside", np.heaviside),
    "where": lambda condition, a, b: _undefined_if(np.isnan(condition), np.where(condition, a, b)),
}
COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
OPERATIONS: dict[str, Callable[..., Any]] = {
    **FUNCTIONS,
    **{name: _comparison(name, holds) for name, holds in COMPARISONS.items()},
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": _power,
    "%": _of_reals("%", np.mod),
    "//": _of_reals("//", np.floor_divide),
    "abs2": squared_modulus,
    "over": lambda a, b: np.where(a == 0, 0, a / b),  # a quotient with 0/0 = 0
}
