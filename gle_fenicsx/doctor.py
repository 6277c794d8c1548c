"""Checking an installation, with a remedy for each fault."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Callable, Iterator
from pathlib import Path

import petsc4py
from petsc4py import PETSc

from .errors import ComputationError, GleError
from .io.case import example
from .parallel import Comm, check_launch, launched, on_root
from .simulation import solve
from .space.jit import COMPILER_REMEDY, cache_folder
from .version import versions


def diagnose(comm: Comm) -> Iterator[tuple[bool, str]]:
    """For each check, whether it passed, and a line to show."""
    for name, version in versions().items():
        yield True, f"{name}: {version}"
    yield True, f"petsc4py: {petsc4py.__version__}"
    yield True, f"PETSc scalar type: real ({PETSc.ScalarType.__name__})"
    checks: dict[str, Callable[[], str]] = {
        "SLEPc": _slepc,
        "C compiler": lambda: on_root(comm, _compiler),
        "form cache": lambda: on_root(comm, _cache),
        "mpirun": lambda: on_root(comm, _launcher) if comm.size == 1 else f"{comm.size} ranks",
        "tiny problem": lambda: _tiny_problem(comm),
    }
    for name, check in checks.items():
        try:
            yield True, f"{name}: {check()}"
        except GleError as error:
            yield False, f"{name}: {error}"


def _slepc() -> str:
    try:
        import slepc4py
        from slepc4py import SLEPc
    except (ImportError, RuntimeError) as error:
        return (
            f"missing ({error}). Only `steady --eigenvalues` needs it. It comes with the `binary` "
            "extra and the official image; elsewhere run conda install slepc4py, or spack install "
            "py-slepc4py for the PETSc of your DOLFINx."
        )
    return f"{'.'.join(map(str, SLEPc.Sys.getVersion()))}, with slepc4py {slepc4py.__version__}"


def _compiler() -> str:
    name = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")[0]
    if (path := shutil.which(name)) is None:
        raise ComputationError(f"'{name}' is not found. {COMPILER_REMEDY}")
    if not (Path(sysconfig.get_path("include")) / "Python.h").exists():
        raise ComputationError(f"Python.h is not found. {COMPILER_REMEDY}")
    return path


def _cache() -> str:
    folder = cache_folder()
    if folder.parent.name != "gle_fenicsx":
        return "not writable, so every run compiles again. Set XDG_CACHE_HOME to a folder of yours."
    return f"{folder} ({len(list(folder.glob('*/contents')))} forms)"


def _launcher() -> str:
    check_launch()
    beside = shutil.which("mpirun", path=Path(sys.executable).parent)
    remedy = f"Use {beside}, or activate its environment." if beside else "Use this MPI's own."
    if (launcher := shutil.which("mpirun") or beside) is None:
        return "not found, so runs use one rank. On a cluster, use srun or load its MPI module."
    if launched() is not None:
        return "1 rank"
    script = "from mpi4py import MPI; print(MPI.COMM_WORLD.size)"
    lenient = dict.fromkeys(("OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"), "1")
    try:
        sizes = subprocess.run(
            [launcher, "-n", "2", sys.executable, "-c", script],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=30,
            env=os.environ | lenient,
            check=False,
        ).stdout
    except (OSError, subprocess.TimeoutExpired) as error:
        raise ComputationError(f"{launcher} does not start 2 ranks ({error}). {remedy}") from None
    if "".join(sizes.split()) != "22":
        raise ComputationError(f"{launcher} does not match {versions()['mpi']}. {remedy}")
    return f"{launcher} matches the MPI library"


def _tiny_problem(comm: Comm) -> str:
    *_, last = solve(example("plane_wave", {"domain.cells": 10, "time.step": 0.1}), comm=comm)
    error, expected = last.errors()["h1"], 2.6387e-2
    if abs(error / expected - 1) > 0.01:
        raise ComputationError(f"the H1 error is {error:.4e}, not {expected:.4e}. Reinstall.")
    return f"solved, with the expected H1 error {error:.4e}"
