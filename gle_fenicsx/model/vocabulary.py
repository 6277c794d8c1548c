"""The functions that a formula may call, under the names that people give them."""

import inspect
from collections.abc import Callable
from functools import partial, reduce

from ..errors import InputError
from .expression import ONE, ZERO, Node, apply, number
from .operations import FUNCTIONS

HALF = number(0.5)


def _unary(op: str) -> Callable[[Node], Node]:
    return lambda z: apply(op, z)


def _reciprocal(op: str) -> Callable[[Node], Node]:
    return lambda z: ONE / apply(op, z)


def _bessel(op: str) -> Callable[[Node, Node], Node]:
    def build(order: Node, z: Node) -> Node:
        if order.variables:
            raise InputError(f"the order of '{op}' must be a number. Write {op}(order, argument).")
        return apply(op, order, z)

    return build


BUILDERS: dict[str, Callable[..., Node]] = {
    **{op: _unary(op) for op in (*FUNCTIONS, "mean")},
    "atan2": lambda y, x: apply("atan2", y, x),
    "min": lambda a, b, *more: reduce(partial(apply, "min"), (a, b, *more)),
    "max": lambda a, b, *more: reduce(partial(apply, "max"), (a, b, *more)),
    "clip": lambda z, low, high: apply("min", apply("max", z, low), high),
    "where": lambda condition, a, b: apply("where", condition, a, b),
    "heaviside": lambda z, at_zero=HALF: apply("heaviside", z, at_zero),
    "step": lambda z: apply("heaviside", z, 1),
    "hypot": lambda a, b, *more: apply(
        "sqrt", sum((apply("abs2", z) for z in (a, b, *more)), ZERO)
    ),
    "arg": lambda z: apply("atan2", apply("im", z), apply("re", z)),
    "pow": lambda a, b: a**b,
    "mod": lambda a, b: apply("%", a, b),
    "sec": _reciprocal("cos"),
    "csc": _reciprocal("sin"),
    "cot": _reciprocal("tan"),
    "csch": _reciprocal("sinh"),
    "coth": _reciprocal("tanh"),
    "besselj": _bessel("besselj"),
    "bessely": _bessel("bessely"),
    "j0": lambda z: apply("besselj", 0, z),
    "j1": lambda z: apply("besselj", 1, z),
}
SYNONYMS = {
    **{f"arc{op}": f"a{op}" for op in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")},
    "ln": "log",
    "real": "re",
    "imag": "im",
    "conjugate": "conj",
    "angle": "arg",
    "minimum": "min",
    "maximum": "max",
    "conditional": "where",
    "jv": "besselj",
    "yv": "bessely",
}
NAMES = (*BUILDERS, *SYNONYMS)


def standard_name(name: str) -> str:
    return SYNONYMS.get(name.lower(), name.lower())


def check_count(name: str, count: int) -> None:
    signature = inspect.signature(BUILDERS[standard_name(name)])
    try:
        signature.bind(*range(count))
    except TypeError:
        usage = ", ".join("..." if word == "more" else word for word in signature.parameters)
        raise InputError(
            f"'{name}' was given {count} argument(s). Write {name}({usage})."
        ) from None
