"""Compiling forms into a cache that survives kills, races and shared home folders.

Each form has a folder of its own, which appears complete or not at all.
"""

import atexit
import contextlib
import fcntl
import functools
import hashlib
import os
import platform
import shutil
import sysconfig
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl
from dolfinx import fem, jit
from ffcx.naming import compute_signature

from ..errors import ComputationError
from ..parallel import Comm, together

COMPILER_REMEDY = (
    "FEniCSx needs a C compiler and Python's headers: install them (on Debian or Ubuntu, "
    "apt install gcc python3-dev), or name a compiler in CC."
)


def compile_form(form: ufl.Form, comm: Comm) -> fem.Form:
    with together(comm):
        options = _cached(form)
    return fem.form(form, dtype=np.float64, jit_options=options, jit_comm=MPI.COMM_SELF)


def compile_expression(expression: Any, points: np.ndarray, comm: Comm) -> fem.Expression:
    with together(comm):
        options = _cached((expression, points))
    return fem.Expression(expression, points, MPI.COMM_SELF, jit_options=options, dtype=np.float64)


def processor() -> str:
    """What decides whether compiled code runs here. CFLAGS may hold -march=native."""
    features = platform.processor()
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        features = next((line for line in lines if line.startswith(("flags", "Features"))), "")
    return f"{platform.machine()} {features}"


def cache_folder() -> Path:
    """This processor's and Python's part of the cache, or a temporary folder if it is read-only."""
    build = (processor(), dolfinx.__version__, sysconfig.get_config_vars("SOABI", "CFLAGS"))
    try:
        home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        folder = home / "gle_fenicsx" / _digest(build)
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    except (OSError, RuntimeError):
        pass
    return _temporary_folder()


@functools.cache
def _temporary_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="gle_fenicsx-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _digest(item: object) -> str:
    return hashlib.sha256(repr(item).encode()).hexdigest()[:16]


@contextlib.contextmanager
def _turn(lock: Path) -> Iterator[None]:
    """Let one process compile while the others sleep. It saves work; safety is the rename's."""
    with lock.open("a") as file:
        with contextlib.suppress(OSError):  # some network file systems have no locks
            fcntl.flock(file, fcntl.LOCK_EX)
        yield


def _contents(folder: Path) -> str:
    files = sorted(folder.glob("libffcx*"))
    return _digest([(file.name, hashlib.sha256(file.read_bytes()).digest()) for file in files])


def _is_whole(folder: Path) -> bool:
    try:
        return (folder / "contents").read_bytes() == _contents(folder).encode()
    except OSError:
        return False


def _cached(source: Any) -> dict[str, Any]:
    """JIT options under which `source` loads without compiling."""
    settings = jit.get_options({"cache_dir": ""})
    folder = cache_folder() / _digest(compute_signature([source], repr(settings)))
    if not _is_whole(folder):
        try:
            with _turn(folder.with_suffix(".lock")):
                if not _is_whole(folder):
                    _compile(source, folder)
        except Exception as error:
            raise ComputationError(
                f"A form could not be compiled into {folder.parent} ({error}). {COMPILER_REMEDY} "
                "If that disk is full, set XDG_CACHE_HOME to another."
            ) from error
    return {"cache_dir": folder}


def _compile(source: Any, folder: Path) -> None:
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        draft = Path(scratch) / "form"
        jit.ffcx_jit(MPI.COMM_SELF, source, {"scalar_type": np.float64}, {"cache_dir": draft})
        (draft / "contents").write_text(_contents(draft))
        if not _is_whole(folder):
            shutil.rmtree(folder, ignore_errors=True)
            with contextlib.suppress(OSError):  # another process got there first
                draft.rename(folder)
