"""Reading a result folder into NumPy arrays, in one process."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np

from ..errors import InputError
from .fields import read_arrays, read_index
from .folder import DEFECTS, FORMAT, HISTORY, RECORD, SUMMARY


@dataclass(frozen=True, eq=False)
class Result:
    """A finished or running simulation. On a box, nodes are indexed [i, j, k] along x, y and z."""

    times: np.ndarray
    points: np.ndarray = field(repr=False)  # (nodes..., dimension)
    cells: np.ndarray = field(repr=False)  # flat node numbers, in VTK's order
    history: dict[str, np.ndarray] = field(repr=False)
    defects: dict[str, np.ndarray] = field(repr=False)
    summary: dict[str, Any] = field(repr=False)  # empty until the run ends
    _files: list[Path] = field(repr=False)

    def frame(self, index: int) -> np.ndarray:
        """The complex values at `times[index]`."""
        path = self._files[index]
        with _reading(path):
            real, imaginary = read_arrays(path, "real", "imag")
        return (real + 1j * imaginary).reshape(self.points.shape[:-1])

    @cached_property
    def values(self) -> np.ndarray:
        """All frames along a first axis, read when first asked for."""
        return np.stack([self.frame(k) for k in range(len(self.times))])


def load(folder: str | os.PathLike[str]) -> Result:
    """The results in a folder that `run` wrote."""
    folder = Path(folder)
    if not (folder / RECORD).is_file():
        raise InputError(f"{folder} holds no run. Give the folder that was the run's --out.")
    with _reading(folder):
        record = json.loads((folder / RECORD).read_text())
        if record["format"] != FORMAT:
            raise InputError(
                f"{folder} has format {record['format']}, and this release reads format {FORMAT}. "
                "Upgrade gle_fenicsx."
            )
        frames = read_index(folder, "fields") if (folder / "fields.pvd").exists() else {}
        if not frames:
            raise InputError(f"{folder} holds no field yet. Wait for the run to save its first.")
        files = list(frames.values())
        points, connectivity, offsets = read_arrays(files[0], "points", "connectivity", "offsets")
        summary = folder / SUMMARY
        return Result(
            np.array(list(frames)),
            points.reshape(*record["shape"], 3)[..., : record["dimension"]],
            connectivity.reshape(len(offsets), -1),
            _columns(folder / HISTORY),
            _columns(folder / DEFECTS) if record["dimension"] == 2 else {},
            json.loads(summary.read_text()) if summary.exists() else {},
            files,
        )


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, KeyError, ParseError) as error:
        raise InputError(f"{path} is damaged ({error}). Restore it, or repeat the run.") from None


def _columns(path: Path) -> dict[str, np.ndarray]:
    header, *rows = path.read_text().split("\n")[:-1]  # the last row may be half written
    names = header.split(",")
    table = np.loadtxt(rows, delimiter=",", ndmin=2) if rows else np.empty((0, len(names)))
    return dict(zip(names, table.T))
