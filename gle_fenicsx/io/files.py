"""Files that appear whole or not at all."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..errors import ComputationError
from ..parallel import Comm, on_root, together

DRAFT = ".part"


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
        with together(comm), draft.open("r+b") as file:
            for start, part in zip(starts, parts):
                file.seek(start)
                file.write(part.data)
            file.flush()
            os.fsync(file.fileno())
        on_root(comm, lambda: draft.replace(path))
    finally:
        if comm.rank == 0:
            draft.unlink(missing_ok=True)
