"""Files that appear whole or not at all."""

import contextlib
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from mpi4py import MPI

import numpy as np

from ..errors import ComputationError
from ..parallel import Comm, on_root, together

DRAFT = ".part"
LONGEST_WRITE = 2**30  # bytes: MPI counts in 32 bits


def draft_of(path: Path) -> Path:
    return path.with_name(path.name + DRAFT)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write, which takes the place of `path` if the block succeeds."""
    draft = draft_of(path)
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextlib.contextmanager
def writing_to(folder: Path, then: str = "try again") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ComputationError(
            f"Cannot write in {folder}: {error.strerror or error}. Make room on the disk, or mend "
            f"the cause, then {then}."
        ) from error


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def write_in_parallel(comm: Comm, path: Path, blocks: Sequence[bytes | np.ndarray]) -> None:
    """Write the blocks in turn: bytes as rank 0 has them, arrays joined in the ranks' order."""
    parts = [
        np.ascontiguousarray(block).reshape(-1).view(np.uint8)
        if isinstance(block, np.ndarray)
        else np.frombuffer(block if comm.rank == 0 else b"", np.uint8)
        for block in blocks
    ]
    sizes = np.array(comm.allgather([len(part) for part in parts])).T
    starts = (np.cumsum(sizes).reshape(sizes.shape) - sizes)[:, comm.rank]
    draft = draft_of(path)
    try:
        on_root(comm, lambda: draft.write_bytes(b""))
        _write_ranges(comm, draft, dict(zip(starts[sizes[:, comm.rank] > 0], filter(len, parts))))
        with together(comm), draft.open("r+b") as file:
            os.fsync(file.fileno())
        on_root(comm, lambda: draft.replace(path))
    finally:
        if comm.rank == 0:
            draft.unlink(missing_ok=True)


def _write_ranges(comm: Comm, path: Path, ranges: Mapping[int, np.ndarray]) -> None:
    """MPI-IO takes the locks that neighbouring ranges need on a network file system."""
    with together(comm), _as_os_error():
        file = MPI.File.Open(comm, str(path.absolute()), MPI.MODE_WRONLY)  # fails on all or none
        try:
            for start, part in ranges.items():
                for k in range(0, len(part), LONGEST_WRITE):
                    piece, status = part[k : k + LONGEST_WRITE], MPI.Status()
                    file.Write_at(int(start) + k, piece, status)
                    if status.Get_count() != len(piece):
                        raise OSError("a write was cut short")
        finally:
            file.Close()


@contextlib.contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except MPI.Exception as error:
        raise OSError(" ".join(str(error).splitlines()[-1].split())) from None
