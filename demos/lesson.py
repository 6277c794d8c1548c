"""What the lessons share: their options, their one check, and their pictures."""

import argparse
import sys
from pathlib import Path
from typing import Any

from mpi4py import MPI

from matplotlib.figure import Figure

IN_NOTEBOOK = "ipykernel" in sys.modules
SPEAKS = MPI.COMM_WORLD.rank == 0


def options(name: str, **defaults: float) -> argparse.Namespace:
    """`--out`, and an option for each default. A notebook takes the defaults."""
    parser = argparse.ArgumentParser(description=f"The lesson '{name}'. See demos/README.md.")
    for option, value in {"out": Path("results") / name, **defaults}.items():
        parser.add_argument(
            f"--{option}", type=type(value), default=value, help=f"default: {value}"
        )
    chosen = parser.parse_args([] if IN_NOTEBOOK else None)
    chosen.out.mkdir(parents=True, exist_ok=True)
    return chosen


def say(text: Any) -> None:
    if SPEAKS:
        print(text, flush=True)


def check(what: str, measured: float, theory: float, within: float) -> None:
    """Compare with theory. A miss is reported, not raised: the things to try cause misses."""
    verdict = "agrees" if abs(measured / theory - 1) <= within else "DOES NOT AGREE"
    say(f"{what}: measured {measured:.5g}, theory {theory:.5g}: {verdict} within {within:.0%}")


def show(picture: Figure | Path, path: Path | None = None) -> None:
    """Save a figure to `path`, or take a saved picture, and show it in a notebook."""
    if not SPEAKS:
        return
    if isinstance(picture, Figure):
        assert path is not None
        picture.savefig(path, dpi=150)
        picture = path
    print(f"Picture: {picture}")
    if IN_NOTEBOOK:
        from IPython.display import Image, display

        display(Image(filename=picture, width=800))
