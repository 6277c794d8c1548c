"""What a summary says about a state."""

from collections.abc import Callable, Iterator, Mapping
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


def figure_lines(summary: Mapping[str, Any]) -> Iterator[str]:
    names = ("frequency", "residual", "mass", "max_abs", "estimated_h1", "vortex_length")
    shown = {name: summary[name] for name in names if name in summary} | summary.get("errors", {})
    for name, value in shown.items():
        yield f"  {name:<17}{value:.{9 if name == 'frequency' else 6}g}"
    if "defects" in summary:
        yield "  defects          {positive} positive, {negative} negative".format(
            **summary["defects"]
        )


def stability_lines(summary: Mapping[str, Any]) -> Iterator[str]:
    if "eigenvalues" not in summary:
        return
    for k, (real, imaginary) in enumerate(summary["eigenvalues"]):
        note = "  (a symmetry's zero mode)" if k in summary["symmetry_modes"] else ""
        yield f"  {'' if k else 'eigenvalues':<16}{real: .7f} {imaginary:+.7f}i{note}"
    verdict = "stable" if summary["stable"] else "unstable"
    if summary["stable"] and not summary["none_missed"]:
        verdict += " as far as the search went"
    if (rate := summary["growth_rate"]) is not None:
        verdict += f": apart from symmetries, the largest growth rate is {rate:.4g}"
    yield f"The state is {verdict}."
