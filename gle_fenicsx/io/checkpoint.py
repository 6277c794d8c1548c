"""Checkpoints: a line of magic, a line of JSON, its CRC-32, then each level's values by node id."""

import json
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..discrete.system import System
from ..errors import InputError
from ..parallel import on_root, together
from ..space.space import Space
from ..stepping.control import Progress
from ..stepping.false_growth import Suspicion
from ..stepping.scheme import Level
from .files import write_in_parallel
from .fingerprint import Identity, fingerprint, first_difference
from .first_fingerprint import difference_from_format_1

FORMAT = 2
MAGIC = b"gle_fenicsx checkpoint "
VALUE = np.dtype("<c16")


@dataclass(frozen=True)
class Checkpoint:
    progress: Progress
    frames: list[float]  # the times of the saved fields
    lengths: dict[str, int]  # of the files that grow, in bytes


def write_checkpoint(path: Path, space: Space, saved: Checkpoint, identity: Identity) -> None:
    levels = saved.progress.levels
    slices = [space.ordering.sort(level.values).astype(VALUE) for level in levels]
    header = {
        "levels": [
            {"steps": level.steps, "t": level.t, "checksum": _checksum(space, values)}
            for level, values in zip(levels, slices)
        ],
        "next_step": saved.progress.next_step,
        "rejected": saved.progress.rejected,
        "frames": saved.frames,
        "lengths": saved.lengths,
        "suspicion": asdict(saved.progress.suspicion),
        **identity._asdict(),
    }
    line = json.dumps(header).encode() + b"\n"
    head = b"%s%d\n%s%08x\n" % (MAGIC, FORMAT, line, zlib.crc32(line))
    write_in_parallel(space.comm, path, [head, *slices])


def read_checkpoint(path: Path, system: System, initial: np.ndarray) -> Checkpoint:
    space = system.space
    header, start = on_root(space.comm, lambda: _read_header(path))
    stored = header["problem"]
    if header["format"] == 1:
        changed = difference_from_format_1(stored, system, initial, header["levels"][-1]["t"])
    else:
        changed = first_difference(stored, fingerprint(system, initial, header["horizon"]).problem)
    if changed:
        raise InputError(
            f"Cannot resume: {changed} differs from that of the checkpoint {path}. Resume with "
            "the folder's resolved.toml, or start afresh with another --out."
        )
    levels, share = [], space.ordering.slice
    for k, entry in enumerate(header["levels"]):
        with together(space.comm):
            if path.stat().st_size != start + len(header["levels"]) * space.size * VALUE.itemsize:
                raise damaged(path, "it has the wrong length")
            place = start + (k * space.size + share.start) * VALUE.itemsize
            values = np.fromfile(path, VALUE, share.stop - share.start, offset=place)
        if _checksum(space, values) != entry["checksum"]:
            raise damaged(path, "its values fail their checksum")
        levels.append(Level(entry["steps"], entry["t"], space.ordering.fetch(values)))
    suspicion = Suspicion(**header.get("suspicion", {}))
    progress = Progress(tuple(levels), header["next_step"], header["rejected"], suspicion)
    return Checkpoint(progress, header["frames"], header["lengths"])


def newest_level(path: Path) -> tuple[float, np.ndarray]:
    """Its time and all its values, in one process. Without a checkpoint the time is −∞."""
    if not path.exists():
        return -np.inf, np.empty(0)
    header, start = _read_header(path)
    entry, size = header["levels"][-1], (path.stat().st_size - start) // len(header["levels"])
    values = np.fromfile(path, VALUE, offset=path.stat().st_size - size)
    if _words_sum(values, 0) != entry["checksum"]:
        raise damaged(path, "its values fail their checksum")
    return entry["t"], values


def damaged(path: Path, cause: str) -> InputError:
    return InputError(
        f"Cannot resume: {path} is damaged: {cause}. Restore a copy, or start again with "
        "--overwrite."
    )


def _read_header(path: Path) -> tuple[dict[str, Any], int]:
    with path.open("rb") as file:
        magic, line, crc = (file.readline(2**26) for _ in range(3))
        version = magic.removeprefix(MAGIC).strip()
        if not magic.startswith(MAGIC) or not version.isdigit():
            raise damaged(path, "it does not begin as a checkpoint does")
        if not 1 <= int(version) <= FORMAT:
            raise InputError(
                f"Cannot resume: the checkpoint {path} has format {int(version)}, and this release "
                f"reads formats up to {FORMAT}. Upgrade gle_fenicsx."
            )
        if crc != b"%08x\n" % zlib.crc32(line):
            raise damaged(path, "its header fails its checksum")
        return json.loads(line) | {"format": int(version)}, file.tell()


def _checksum(space: Space, values: np.ndarray) -> int:
    """Σ (2k + 1) wₖ mod 2⁶⁴ over the 32-bit words wₖ, whichever ranks hold them."""
    return space.comm.allreduce(_words_sum(values, space.ordering.slice.start)) % 2**64


def _words_sum(values: np.ndarray, first: int) -> int:
    words = values.view("<u4").astype(np.uint64)
    return int(words @ (2 * (4 * first + np.arange(len(words), dtype=np.uint64)) + 1))
