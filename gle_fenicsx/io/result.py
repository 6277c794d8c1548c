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
from ..geometry.reference import cell_dimension
from .fields import cell_of_vtk_type, read_arrays, read_index
from .folder import CASE, DEFECTS, FORMAT, HISTORY, MODES, RECORD, SUMMARY, by_input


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
    _mode_files: list[Path] = field(repr=False)
    _cell: str = field(repr=False)
    _degree: int = field(repr=False)
    _order: np.ndarray | slice = field(repr=False)  # of the stored nodes

    def frame(self, index: int) -> np.ndarray:
        """The complex values at `times[index]`."""
        return self._read(self._files[index])

    def _read(self, path: Path) -> np.ndarray:
        with _reading(path):
            real, imaginary = read_arrays(path, "real", "imag")
            return (real + 1j * imaginary)[self._order].reshape(self.points.shape[:-1])

    @cached_property
    def values(self) -> np.ndarray:
        """All frames along a first axis, read when first asked for."""
        return np.stack([self.frame(k) for k in range(len(self.times))])

    @cached_property
    def modes(self) -> np.ndarray:
        """Of a steady state: the disturbance for each eigenvalue, along a first axis."""
        modes = [self._read(path) for path in self._mode_files]
        return np.array(modes, complex).reshape(len(modes), *self.points.shape[:-1])


def load(folder: str | os.PathLike[str]) -> Result:
    """The results in a folder that `run` wrote."""
    folder = Path(folder)
    if not (folder / RECORD).is_file():
        raise InputError(f"{folder} holds no run. Give the folder that was the run's --out.")
    with _reading(folder):
        record = json.loads((folder / RECORD).read_text())
        if record["format"] not in range(1, FORMAT + 1):
            raise InputError(
                f"{folder} has format {record['format']}, and this release reads formats up to "
                f"{FORMAT}. Upgrade gle_fenicsx."
            )
        frames = read_index(folder, "fields") if (folder / "fields.pvd").exists() else {}
        if not frames:
            raise InputError(f"{folder} holds no field yet. Wait for the run to save its first.")
        files = list(frames.values())
        points, cells, types = read_arrays(files[0], "points", "connectivity", "types")
        points, cell = points.reshape(-1, 3), cell_of_vtk_type(types[0])
        order: np.ndarray | slice = slice(None)
        if by_input(folder) and _has_users_mesh(folder):  # give the order that `initial` takes
            order = np.lexsort(points.T)
            cells = np.argsort(order).astype(cells.dtype)[cells]
        summary = folder / SUMMARY
        return Result(
            np.array(list(frames)),
            points[order].reshape(*record["shape"], 3)[..., : record["dimension"]],
            cells.reshape(len(types), -1),
            _columns(folder / HISTORY),
            _columns(folder / DEFECTS) if cell_dimension(cell) == 2 else {},
            json.loads(summary.read_text()) if summary.exists() else {},
            files,
            list(read_index(folder, MODES).values()) if (folder / f"{MODES}.pvd").exists() else [],
            cell,
            record.get("degree", 1),
            order,
        )


def _has_users_mesh(folder: Path) -> bool:
    case = folder / CASE
    return case.exists() and b'mesh = "<a Python' in case.read_bytes()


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
