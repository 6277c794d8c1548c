"""What a summary says about a state."""

from collections.abc import Callable
from typing import Any

from ..errors import InputError
from ..postprocessing.probes import Probes
from ..state import State


def figures_of(state: State, probes: Probes, warn: Callable[[str], None]) -> dict[str, Any]:
    measures = state._measures
    found: dict[str, Any] = {
        "mass": state.mass,
        "max_abs": state.max_abs,
        "probes": [[z.real, z.imag] for z in probes(state._values).tolist()],
    }
    if measures.system.functions.exact is not None:
        try:
            found["errors"] = state.errors()
        except InputError as error:
            warn(f"The errors are left out. {error}")
    if measures.has_estimates:
        found["estimated_h1"] = state.estimated_h1()
    if measures.space.dimension == 2:
        charges = state.defects()[:, -1]
        found["defects"] = {"positive": int(sum(charges > 0)), "negative": int(sum(charges < 0))}
    if measures.space.dimension == 3:
        found["vortex_length"] = state.vortex_length()
    return found
