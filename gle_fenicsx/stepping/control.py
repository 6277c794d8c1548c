"""Choosing the steps: equal ones, or adaptive ones that keep a local error."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..errors import ComputationError
from ..model.problem import Time, step_count
from ..parallel import largest
from .false_growth import Suspicion
from .guard import Guard
from .scheme import Level, Scheme

SMALLEST_SCALE = 1e-8  # below this modulus the tolerance is absolute


@dataclass(frozen=True)
class Progress:
    """All that the next step depends on."""

    levels: tuple[Level, ...]
    next_step: float
    rejected: int = 0
    suspicion: Suspicion = field(default_factory=Suspicion)


def multiples_reached(t: float, every: float) -> int:
    return math.floor(t / every * (1 + 1e-13) + 1e-9)


def equal_steps(time: Time, scheme: Scheme, guard: Guard, at: Progress) -> Iterator[Progress]:
    levels, start = at.levels, at.levels[-1].t
    count = step_count(time.end - start, time.step)
    tau = (time.end - start) / count
    guard.watch_from(levels, at.suspicion)
    guard.begin(levels[-1], tau)
    for n in range(1, count + 1):
        new = scheme.advance(levels, time.end if n == count else start + n * tau)
        suspicion = guard.check((*levels, new), is_last=n == count)
        levels = (*levels, new)[-scheme.kept_levels :]
        yield Progress(levels, time.step, at.rejected, suspicion)


def adaptive_steps(
    time: Time, scheme: Scheme, guard: Guard, at: Progress, every: float | None
) -> Iterator[Progress]:
    """They arrive at each multiple of `every`."""
    assert time.tolerance is not None
    levels, wanted, rejected = at.levels, at.next_step, at.rejected
    rates = guard.rates(levels[-1])
    guard.watch_from(levels, at.suspicion)
    while (old := levels[-1]).t < time.end:
        wanted = min(wanted, _on_ladder(min(rates.safe_step, 2 * wanted), time.step))
        if wanted < 1e-11 * max(old.t, 1e-6 * time.step):
            raise ComputationError(
                f"Blow-up at t = {old.t:.6g}: with |u| up to {rates.max_abs:.4g} the step has "
                f"shrunk to {wanted:.3g}. If the solution stays bounded, look for a jump in the "
                "source or the boundary values there, or raise time.tolerance."
            )
        new = scheme.advance(levels, _next_time(old.t, wanted, time.end, every))
        new_rates, tau = guard.rates(new), new.t - old.t
        error = largest(guard.comm, scheme.local_error(levels, new))
        error /= time.tolerance * max(rates.max_abs, new_rates.max_abs, SMALLEST_SCALE)
        change = (
            0.9 / max(error, 1e-12) ** (1 / scheme.error_order) if math.isfinite(error) else 0.0
        )
        if not error <= 1:
            wanted, rejected = _on_ladder(tau * max(change, 0.1), time.step), rejected + 1
            continue
        guard.check_finite(new, new_rates)
        worthwhile = not 1 < change < scheme.least_gain
        wanted = _on_ladder(tau * (min(change, 2) if worthwhile else 1), time.step)
        levels, rates = (*levels, new)[-scheme.kept_levels :], new_rates
        yield Progress(levels, wanted, rejected, guard.check_growth(new, rates.max_abs))


def _on_ladder(step: float, first: float) -> float:
    """Round down to first·2^(k/8), so that rounding errors do not change the steps."""
    return first * 2 ** (math.floor(8 * math.log2(step / first) + 1e-4) / 8)


def _next_time(t: float, step: float, end: float, every: float | None) -> float:
    """Arrive at output times and the end exactly, and never by a sliver."""
    target = end if every is None else (multiples_reached(t, every) + 1) * every
    if target > end * (1 - 1e-12):
        target = end
    steps_left = step_count(target - t, step)
    return target if steps_left == 1 else (t + target) / 2 if steps_left == 2 else t + step
