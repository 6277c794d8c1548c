"""Checks that turn what a user gave into one plain type, or name the key that is wrong."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from ..errors import InputError, suggest
from .formula import constant

T = TypeVar("T")
Formula = str | complex | Callable[..., Any]


def real(key: str, value: Any) -> float:
    z = constant(key, value)
    if z.imag:
        raise InputError(f"{key} must be real, and is {z}. Drop the imaginary part.")
    return z.real


def at_least_zero(key: str, value: Any) -> float:
    if (x := real(key, value)) < 0:
        raise InputError(f"{key} is {x:g}. Give 0 or more.")
    return x


def positive(key: str, value: Any) -> float:
    if (x := real(key, value)) <= 0:
        raise InputError(f"{key} is {x:g}. Give a positive number.")
    return x


def whole(key: str, value: Any, least: int = 0, most: float = math.inf) -> int:
    x = real(key, value)
    if abs(x - round(x)) > 1e-9 or not least <= x <= most:
        allowed = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{key} is {x:g}. Give a whole number {allowed}.")
    return value if isinstance(value, int) else round(x)


def flag(key: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{key} is {value!r}. Give true or false, without quotes.")
    return bool(value)


def choice(key: str, value: Any, choices: Sequence[str]) -> str:
    if (word := str(value).strip().lower()) not in choices:
        raise InputError(f"{key}: unknown value {value!r}. {suggest(word, choices)}")
    return word


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or (
        isinstance(value, np.ndarray) and value.ndim > 0
    )


def each_axis(key: str, value: Any, dimension: int) -> tuple[Any, ...]:
    if not is_list(value):
        return (value,) * dimension
    if len(value) != dimension:
        raise InputError(
            f"{key} has {len(value)} entries, and the box has {dimension} axes. "
            "Give one value, or one for each axis."
        )
    return tuple(value)


def optional(check: Callable[[str, Any], T], key: str, value: Any) -> T | None:
    return None if value is None else check(key, value)


def store(frozen: object, **fields: Any) -> None:
    """Put checked values into a frozen dataclass, while it is being built."""
    for name, value in fields.items():
        object.__setattr__(frozen, name, value)
