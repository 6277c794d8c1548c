"""Observed orders, and what it means when they fall short."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import scipy

from ..model.problem import Problem, time_of
from .levels import varied_size

Row = dict[str, Any]
ERRORS = ("l2", "h1", "superclose_h1", "postprocessed_h1")
DIFFERENCES = ("difference_l2", "difference_h1")
SHORTFALL = 0.3
ROUNDING = 1e-9  # of the solution's norm


@dataclass(frozen=True)
class Promised:
    """The orders that a study should find against its `size`."""

    size: str
    degree: int
    time_order: int
    step_power: float  # τ falls as this power of h

    @classmethod
    def of(cls, levels: Sequence[Problem]) -> "Promised":
        first, last = levels[0], levels[-1]
        power = max(1, (last.domain.degree + 1) / time_of(last).order)
        return cls(varied_size(levels), last.domain.degree, time_of(first).order, power)

    def order(self, name: str) -> int:
        if self.size == "tau":
            return self.time_order
        is_plain_h1 = name == "h1" or (self.degree > 1 and name.endswith("h1"))
        return self.degree if is_plain_h1 else self.degree + 1


def add_orders(rows: Sequence[Row], size: str) -> None:
    for coarse, fine in pairwise(rows):
        for name in ERRORS:
            if coarse.get(name) and fine.get(name) and coarse[size] != fine[size]:
                fall = math.log(coarse[name] / fine[name])
                fine[f"{name}_order"] = fall / math.log(coarse[size] / fine[size])
    for first, second, third in zip(rows, rows[1:], rows[2:]):
        for name in DIFFERENCES:
            if second.get(name) and third.get(name):
                sizes = (first[size], second[size], third[size])
                third[f"{name}_order"] = _order_of_differences(sizes, second[name] / third[name])


def _order_of_differences(sizes: tuple[float, ...], quotient: float) -> float | None:
    """The p with (aᵖ − bᵖ)/(bᵖ − cᵖ) = quotient, for any ratios of the sizes a, b and c."""
    a, c = sizes[0] / sizes[1], sizes[2] / sizes[1]

    def mismatch(p: float) -> float:
        return math.expm1(p * math.log(a)) / -math.expm1(p * math.log(c)) - quotient

    if a == 1 or c == 1 or mismatch(-19) * mismatch(23) > 0:
        return None
    return scipy.optimize.brentq(mismatch, -19, 23)


def stalls(rows: Sequence[Row], promised: Promised, norm: float) -> Iterator[str]:
    if promised.size == "degree":
        yield from _stall_in_degree(rows, norm)
        return
    last, rounded, short = rows[-1], [], []
    for name in ERRORS + DIFFERENCES if len(rows) > 1 else ():
        expected, order = promised.order(name), last.get(f"{name}_order")
        if order is not None and order >= expected - SHORTFALL and last[name] > 1e-14 * norm:
            continue
        if last.get(name) is not None and last[name] <= ROUNDING * norm:
            rounded.append(name)
        elif order is not None:
            short.append(f"{name} ({order:.2f}, not {expected})")
    if rounded:
        yield (
            f"The order has stalled in {', '.join(rounded)}: rounding and the linear solver's "
            "tolerance have taken over, so these orders mean nothing."
        )
    if short:
        yield f"The order has stalled in {', '.join(short)}. {_cause(rows[-2], last, promised)}"


def _stall_in_degree(rows: Sequence[Row], norm: float) -> Iterator[str]:
    errors = [row[name] for row in rows for name in ("l2", "difference_l2") if name in row]
    if len(errors) > 1 and errors[-1] > 0.6 * errors[-2]:
        cause = "the error in time has taken over (use more steps), or the solution is not smooth"
        if errors[-1] <= ROUNDING * norm:
            cause = "rounding and the linear solver's tolerance have taken over"
        yield f"The error has stalled at degree {rows[-1]['degree']}: {cause}."


def _cause(coarse: Row, fine: Row, promised: Promised) -> str:
    in_space = promised.size == "h"
    if not in_space and "l2" in fine:
        return "The error in space has taken over: use a finer mesh to see the order in time."
    needed = (coarse["h"] / fine["h"]) ** promised.step_power
    if in_space and coarse["tau"] / fine["tau"] < 0.9 * needed and "l2" in fine:
        return "The error in time has taken over: use more steps to see the order in space."
    return (
        "The levels are too coarse for the asymptotic order, the data or the domain are not "
        "smooth enough, or the error in space and that in time fall at different rates."
    )
