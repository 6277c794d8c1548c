"""The result folder, as VTK, `load` and `plot` see it."""

import json
import os
import pty
import shutil
import termios
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import (
    DATA,
    VORTEX,
    assert_same_run,
    command,
    final,
    one_message,
    problem,
    rows_of,
    succeeded,
)
from PIL import Image
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkCellCenters, vtkProbeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

import gle_fenicsx as gle

DOMAINS = {
    "1D": {"box": [[0, 2]], "cells": 6},
    "2D": {"box": [[0, 2], [0, 1]], "cells": [6, 4], "grading": "p**2"},
    "3D": {"box": [[0, 2], [0, 1], [1, 2]], "cells": [4, 2, 2]},
    "triangles": {"mesh": DATA / "ring.msh", "refine": 1},
}


def vtk_frames(index):
    frames = {}
    for entry in ElementTree.parse(index).iter("DataSet"):
        reader = vtkXMLUnstructuredGridReader(file_name=str(Path(index).parent / entry.get("file")))
        reader.Update()
        frames[float(entry.get("timestep"))] = reader.GetOutput()
    return frames


def complex_values(grid):
    real, imag = (vtk_to_numpy(grid.GetPointData().GetArray(name)) for name in ("real", "imag"))
    return real + 1j * imag


def test_vtk_reads_every_frame_of_a_resumed_parallel_run():
    succeeded(command("run", VORTEX, "--out", "out", "--set", "time.end=0.4", ranks=3))
    gle.run(gle.read_case(VORTEX), "out", resume=True)
    frames, states = vtk_frames("out/fields.pvd"), list(gle.solve(gle.read_case(VORTEX)))[::2]
    assert list(frames) == list(vtk_frames("out/postprocessed.pvd"))
    assert list(frames) == pytest.approx([0, 0.2, 0.4, 0.6, 0.8])
    for grid, state in zip(frames.values(), states):
        points = vtk_to_numpy(grid.GetPoints().GetData())[:, :2]
        modulus, phase = (
            vtk_to_numpy(grid.GetPointData().GetArray(n)) for n in ("modulus", "phase")
        )
        assert complex_values(grid) == pytest.approx(state.probe(points), abs=1e-9)
        assert modulus * np.exp(1j * phase) == pytest.approx(complex_values(grid))
        by_cell = vtk_to_numpy(grid.GetCellData().GetArray("estimated_h1"))
        assert np.linalg.norm(by_cell) == pytest.approx(state.estimated_h1())


@pytest.mark.parametrize("name", DOMAINS)
def test_vtk_interpolates_the_postprocessed_field_as_a_quadratic(name):
    keys = {"exact": "x**2 + I*x", "step": 0.01, "end": 0.01, "postprocessed": True}
    gle.run(problem(**DOMAINS[name], **keys), "out")
    (cells, *_), (patches, *_) = (
        vtk_frames(f"out/{series}.pvd").values() for series in ("fields", "postprocessed")
    )
    centres = vtkCellCenters()(cells)
    x = vtk_to_numpy(centres.GetPoints().GetData())[:, 0]
    found = complex_values(vtkProbeFilter(source_data=patches)(centres))
    assert found == pytest.approx(x**2 + 1j * x, abs=1e-5)


def test_summary_history_and_arrays():
    case = gle.example("plane_wave", {"domain.cells": [10, 8], "time.step": 0.125})
    returned, last, result = gle.run(case, "out"), final(case), gle.load("out")
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary == returned == result.summary
    assert (summary["time"], summary["steps"], summary["ranks"]) == (1, 8, 1)
    assert summary["defects"] == {"positive": 0, "negative": 0}
    assert summary["errors"] == last.errors()
    assert summary["mass"] == pytest.approx(1 / 900, rel=0.1)
    assert complex(*summary["probes"][0]) == pytest.approx(np.exp(-1j) / 16, abs=2e-3)
    assert summary["versions"]["dolfinx"].startswith("0.11") and summary["seconds"]["stepping"] > 0

    history = rows_of("out/history.csv")
    assert [float(row["t"]) for row in history] == [k / 8 for k in range(9)]
    assert float(history[-1]["gradient_norm"]) ** 2 == pytest.approx(
        last.norm("h1") ** 2 - last.mass
    )
    assert [float(history[-1][f"probe0_{p}"]) for p in ("re", "im")] == summary["probes"][0]

    x, y = np.moveaxis(result.points, -1, 0)
    exact = np.exp(1j * (result.times[:, None, None] - 2 * x - 2 * y)) * x * y * (1 - x) * (1 - y)
    assert result.values.shape == (5, 11, 9)
    assert result.values == pytest.approx(exact, abs=2e-3)


def test_defects_are_listed_at_each_saved_time():
    summary = gle.run(gle.read_case(VORTEX), "out")
    result = gle.load("out")
    assert summary["defects"] == {"positive": 1, "negative": 1}
    assert result.defects["t"].tolist() == result.times.repeat(2).tolist()


def test_a_run_repeats_from_its_folder_alone(cli):
    shutil.copy(DATA / "ring.msh", "ring.msh")
    keys = {"exact": "a*exp(I*(x - t))", "parameters": {"a": 1 - 0.5j}, "step": 0.1, "end": 0.3}
    gle.run(problem(mesh="ring.msh", refine=1, **keys), "first")
    Path("ring.msh").unlink()
    Path("first").rename("moved")
    succeeded(cli("run", "moved/resolved.toml", "--out", "again"))
    assert_same_run("again", "moved")


@pytest.mark.parametrize("name", DOMAINS)
def test_plot_draws_pictures_and_a_movie(name, cli):
    case = problem(**DOMAINS[name], exact="exp(3*I*(x - t))", step=0.1, end=0.2, every=0.1)
    gle.run(case, "out")
    drawn = {Path(line).name for line in succeeded(cli("plot", "out")).stdout.splitlines()}
    assert {"state.png", "state.pdf", "history.png", "movie.gif"} <= drawn
    assert ("spacetime.png" in drawn) == (name == "1D")
    with Image.open("out/movie.gif") as movie:
        assert movie.n_frames == 3  # equal frames would be merged


def test_plot_refuses_a_folder_with_no_run(cli):
    assert "holds no run" in one_message(cli("plot", "."), 2)


def test_progress_is_a_bar_on_a_terminal_and_plain_in_a_log():
    assert "\r" not in succeeded(command("run", VORTEX)).stderr
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    succeeded(command("run", VORTEX, "--overwrite", stderr=terminal))
    shown = os.read(screen, 65536).decode()
    os.close(screen), os.close(terminal)
    assert "%|" in shown and "left" in shown
