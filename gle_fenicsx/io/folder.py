"""A result folder: which files are ours, and who may write them."""

import contextlib
import fcntl
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..parallel import Comm, together
from .files import DRAFT

FORMAT = 2
RECORD, CASE, MESH = "run.json", "resolved.toml", "resolved_mesh.xdmf"
SUMMARY, HISTORY, DEFECTS, CHECKPOINT = (
    "summary.json",
    "history.csv",
    "defects.csv",
    "checkpoint.gle",
)
MODES = "modes"
SERIES = ("fields", "postprocessed", MODES)
PICTURES = ("state", "history", "spacetime", "modes", "spectrum")
MOVIE = "movie.gif"
REPLACE = "--overwrite to replace them, or another --out"
# In the order of removal. The checkpoint goes first, so that it never outlives what it refers to.
RUN_FILES = (
    CHECKPOINT,
    SUMMARY,
    HISTORY,
    DEFECTS,
    *(f"{s}.pvd" for s in SERIES),
    CASE,
    MESH,
    RECORD,
)


def frame_files(folder: Path, first: int = 0) -> Iterator[Path]:
    for series in SERIES:
        for path in (folder / series).glob("*"):
            match = re.fullmatch(rf"{series}_(\d{{6,}})\.vtu({DRAFT})?", path.name)
            if match and (match[2] or int(match[1]) >= first):
                yield path


def by_input(folder: Path) -> bool:
    """Whether a user's mesh has its input's numbering here, as all had in format 1."""
    with contextlib.suppress(OSError, ValueError, AttributeError):
        return json.loads((folder / RECORD).read_text()).get("numbering", "input") == "input"
    return False


def refuse_results(folder: Path, names: tuple[str, ...], remedy: str = REPLACE) -> None:
    if held := next((name for name in names if (folder / name).exists()), None):
        raise InputError(f"{folder} already holds results ({held}). Use {remedy}.")


def check_for_run(folder: Path, resume: bool, overwrite: bool) -> None:
    if resume and overwrite:
        raise InputError("--resume keeps results and --overwrite removes them. Give one only.")
    if resume and not (folder / RECORD).exists() and not (folder / CHECKPOINT).exists():
        raise InputError(
            f"Cannot resume: {folder} holds no checkpoint. Check --out, or drop --resume."
        )
    if not resume and not overwrite:
        refuse_results(folder, RUN_FILES, f"--resume to continue them, {REPLACE}")


def check_apart(folder: Path, start: Any) -> None:
    if start is not None and Path(start).resolve() == folder.resolve():
        raise InputError(
            f"solution.start_from is {folder}, which this run would replace. Choose another --out."
        )


def clear_run(folder: Path) -> None:
    pictures = [MOVIE, *(f"{name}.{kind}" for name in PICTURES for kind in ("png", "pdf"))]
    names = [*RUN_FILES, *(pictures if (folder / RECORD).exists() else [])]
    drafts = [name + DRAFT for name in names]
    for path in [*(folder / name for name in names + drafts), *frame_files(folder)]:
        path.unlink(missing_ok=True)


@contextlib.contextmanager
def locked(folder: Path, comm: Comm) -> Iterator[None]:
    """Make the folder, and keep other runs out. The lock dies with its process."""
    with contextlib.ExitStack() as stack:
        with together(comm):
            if comm.rank == 0:
                _lock(folder, stack)
        yield
    comm.barrier()  # no rank goes on while rank 0 still holds the lock


def _lock(folder: Path, stack: contextlib.ExitStack) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = stack.enter_context((folder / ".lock").open("a"))
    except OSError as error:
        raise InputError(
            f"Cannot write to the folder {folder}: {error.strerror}. Choose another --out."
        ) from None
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(
            f"Another run is writing to {folder}. Wait for it, or choose another --out."
        ) from None
    except OSError:
        pass  # some network file systems have no locks
