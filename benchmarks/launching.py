"""Starting each contender in a process of its own, on one thread a rank."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

Figures = dict[str, Any]
Rows = Iterator[tuple[Any, ...]]
HERE = Path(__file__).resolve().parent
HIGH_ORDER = {"domain.degree": 8, "time.order": 4}


def launch(script: str, *arguments: Any, ranks: int = 1, package: str = "") -> Figures:
    """`package` is a folder with another version of gle_fenicsx."""
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, sys.executable, *map(str, (HERE / script, *arguments))]
    settings = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    settings |= {"PYTHONPATH": package} if package else {}
    output = subprocess.check_output(command, env=os.environ | settings, text=True, timeout=3600)
    return json.loads(output.splitlines()[-1])


def ours(case: str, steps: int, settings: Figures, mode: str = "timed", **options: Any) -> Figures:
    return launch("ours.py", mode, case, steps, json.dumps(settings), **options)


def paper(
    cells: int, steps: int, mode: str = "timed", method: str = "auto", **options: Any
) -> Figures:
    settings = {"domain.cells": cells, "time.step": 1 / cells, "solver.method": method}
    return ours("plane_wave", steps, settings, mode, **options)


def best(*contenders: Callable[[], Figures], rounds: int = 3, by: str = "step") -> list[Figures]:
    """They take turns, so that a busy moment of the machine does not decide a ratio."""
    results = zip(*([contender() for contender in contenders] for _ in range(rounds)))
    return [min(runs, key=lambda run: run[by]) for runs in results]
