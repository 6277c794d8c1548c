"""Writing a run into its folder, in an order that a kill at any moment cannot spoil.

Rows and frames come first, and a checkpoint then records how far they go. Resuming cuts them back
to that, so that none is missing or doubled.
"""

import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..geometry.mesh_file import write_mesh
from ..io import folder as names
from ..io.case import case_text
from ..io.checkpoint import Checkpoint, damaged, write_checkpoint
from ..io.fields import FrameWriter, frame_file, write_index
from ..io.files import replacing, write_text
from ..io.fingerprint import Identity
from ..parallel import on_root
from ..postprocessing.measures import Measures
from ..postprocessing.probes import Probes
from ..state import State
from ..stepping.control import Progress


class Recorder:
    def __init__(
        self, measures: Measures, probes: Probes, folder: Path, resumed: Checkpoint | None
    ) -> None:
        self._system, self._measures = measures.system, measures
        self._probes, self._folder = probes, folder
        self._comm = self._system.comm
        self._writers = {"fields": FrameWriter.on_cells(self._system.space)}
        if self._system.problem.output.postprocessed and self._measures.has_patches:
            self._writers["postprocessed"] = FrameWriter.on_patches(self._measures.patches)
        numbers = range(len(self._system.problem.output.probes))
        self._headers = {
            names.HISTORY: [
                *("t", "step", "mass", "max_abs", "gradient_norm", "iterations"),
                *(f"probe{k}_{part}" for k in numbers for part in ("re", "im")),
            ]
        }
        if self._system.space.dimension == 2:
            self._headers[names.DEFECTS] = ["t", *self._system.functions.space.axes, "charge"]
        self.frames = list(resumed.frames) if resumed else []
        self._launches: list[dict[str, Any]] = []
        on_root(self._comm, lambda: self._cut_back(resumed) if resumed else self._begin())

    def _begin(self) -> None:
        names.clear_run(self._folder)
        self._write_record()
        for name, header in self._headers.items():
            self._append(name, [header])
        self._describe()

    def _cut_back(self, resumed: Checkpoint) -> None:
        kept = {frame_file("fields", k): 1 for k in range(len(self.frames))} | resumed.lengths
        for name, length in kept.items():
            path = self._folder / name
            if not path.exists() or path.stat().st_size < length:
                raise damaged(path, "it is missing, or shorter than at the checkpoint")
        try:
            self._launches = json.loads((self._folder / names.RECORD).read_text())["launches"]
        except (OSError, ValueError, KeyError):
            raise damaged(self._folder / names.RECORD, "it cannot be read") from None
        (self._folder / names.SUMMARY).unlink(missing_ok=True)
        self._describe()
        for name, length in resumed.lengths.items():
            os.truncate(self._folder / name, length)
        for path in list(names.frame_files(self._folder, len(self.frames))):
            path.unlink()

    def _describe(self) -> None:
        mesh = self._system.space.grid.as_read
        if mesh is not None:
            with replacing(self._folder / names.MESH) as draft:
                write_mesh(draft, mesh)
        text = case_text(self._system.problem, names.MESH if mesh else None)
        write_text(self._folder / names.CASE, text)
        for series in self._writers:
            (self._folder / series).mkdir(exist_ok=True)
        self._write_indices()

    def _write_indices(self) -> None:
        for series in names.SERIES:
            if series in self._writers or (self._folder / f"{series}.pvd").exists():
                write_index(self._folder, series, self.frames)

    def _write_record(self, *current: dict[str, Any]) -> None:
        space = self._system.space
        record = {
            "format": names.FORMAT,
            "dimension": space.points.shape[1],
            "cell": space.cell,
            "degree": space.degree,
            "numbering": "input" if self._system.by_input else "place",
            "shape": space.shape or [space.size],
            "launches": [*self._launches, *current],
        }
        write_text(self._folder / names.RECORD, json.dumps(record, indent=2) + "\n")

    def _append(self, name: str, rows: Iterable[Iterable[Any]]) -> None:
        with (self._folder / name).open("a") as file:
            file.writelines(",".join(map(str, row)) + "\n" for row in rows)

    def add_row(self, state: State, step: float) -> None:
        probes = self._probes(state._values).view(float).tolist()
        gradient = self._measures.gradient_norm(state._values)
        row = [state.t, step, state.mass, state.max_abs, gradient, state.iterations, *probes]
        on_root(self._comm, lambda: self._append(names.HISTORY, [row]))

    def add_frame(self, state: State) -> None:
        for series, writer in self._writers.items():
            by_cell = {}
            if series == "fields" and self._measures.has_estimates:
                by_cell["estimated_h1"] = self._measures.estimates(state._values)
            path = self._folder / frame_file(series, len(self.frames))
            writer.write(path, state._values, by_cell)
        if names.DEFECTS in self._headers:
            rows = [[state.t, *x, int(charge)] for *x, charge in state.defects().tolist()]
            on_root(self._comm, lambda: self._append(names.DEFECTS, rows))
        self.frames.append(state.t)
        on_root(self._comm, self._write_indices)

    def add_modes(self, modes: Sequence[State]) -> None:
        if modes:
            on_root(self._comm, lambda: (self._folder / names.MODES).mkdir(exist_ok=True))
            for k, mode in enumerate(modes):
                path = self._folder / frame_file(names.MODES, k)
                self._writers["fields"].write(path, mode._values, {})
            on_root(self._comm, lambda: write_index(self._folder, names.MODES, range(len(modes))))

    def save_checkpoint(
        self, progress: Progress, launch: dict[str, Any], identity: Identity
    ) -> None:
        def settle() -> dict[str, int]:
            self._write_record(launch)
            return {name: _length_on_disk(self._folder / name) for name in self._headers}

        saved = Checkpoint(progress, self.frames, on_root(self._comm, settle))
        path = self._folder / names.CHECKPOINT
        write_checkpoint(path, self._system.space, saved, identity)

    def write_summary(self, content: dict[str, Any]) -> dict[str, Any]:
        summary = {"format": names.FORMAT} | content
        text = json.dumps(summary, indent=2) + "\n"
        on_root(self._comm, lambda: write_text(self._folder / names.SUMMARY, text))
        return summary


def _length_on_disk(path: Path) -> int:
    with path.open("ab") as file:
        os.fsync(file.fileno())
        return file.tell()
