"""What `plot` draws of each kind of result, and the cases that show it."""

import re
from pathlib import Path

from mpi4py import MPI

import basix.ufl
import dolfinx
import numpy as np
import pytest
from helpers import ROOT, problem, succeeded
from matplotlib import colormaps
from PIL import Image

import gle_fenicsx as gle
from gle_fenicsx.io.case import example_files
from gle_fenicsx.plotting.camera import USUAL
from gle_fenicsx.plotting.fields import FramePicture
from gle_fenicsx.plotting.raster import of_polygons
from gle_fenicsx.plotting.solid import Solid
from gle_fenicsx.plotting.steady import modes_figure, spectrum_figure
from gle_fenicsx.plotting.views import view_of

SELF = MPI.COMM_SELF
RING = "(x^2 + y^2 - 0.36) + I*(z - 0.03)"
CUBE = {"box": [[-1, 1]] * 3, "cells": 3, "degree": 4}
SPHERE = {"shape": "sphere", "radius": 1, "cells": 3, "degree": 5}


def result_of(initial, **domain):
    """Two frames, between which the phase only turns."""
    keys = {"boundary": "neumann", "step": 0.01, "end": 0.01, "order": 4} | domain
    gle.run(problem((1e-6, 0, 0, 0, 20j), initial=initial, **keys), "out")
    return gle.load("out")


def mesh_of(cell, points, cells):
    element = basix.ufl.element("Lagrange", cell, 1, shape=(points.shape[1],))
    return dolfinx.mesh.create_mesh(SELF, np.array(cells), element, points)


def helix(dimension):
    s = np.linspace(0, 5, 21)
    points = np.column_stack([np.cos(s), np.sin(s), s / 3][:dimension])
    return mesh_of("interval", points, np.arange(20)[:, None] + [0, 1])


def tetrahedra():
    return dolfinx.mesh.create_box(SELF, [[-1] * 3, [1] * 3], [4] * 3)


def pixel_centres(view, pixels):
    lines = [low + (high - low) * (np.arange(pixels) + 0.5) / pixels for low, high in view.window]
    return np.meshgrid(*lines, indexing="ij")


def picture_of(result):
    picture = FramePicture(result, 1, 100)
    picture.show(0)
    return picture


def length(ends):
    return np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum()


def test_curved_cells_are_drawn_at_the_resolution_of_their_degree():
    result = result_of("exp(2*I*x) * y", shape="annulus", radius=[0.5, 1], cells=3, degree=8)
    view = view_of(result, 200)
    (x, y), image = pixel_centres(view, 200), view.sample(result.frame(0))
    drawn, r = np.isfinite(image), np.hypot(x, y)
    assert drawn[(r > 0.51) & (r < 0.99)].all() and not drawn[(r < 0.49) | (r > 1)].any()
    assert abs(image - np.exp(2j * x) * y)[drawn].max() < 0.02


def test_the_colours_of_a_box_are_its_modulus_and_phase():
    result = result_of("x * exp(I*y)", box=[[0, 1], [-1, 1]], cells=2, degree=5)
    panels = picture_of(result).figure.axes
    modulus, phase = (np.array(axes.images[0].get_array()) / 255 for axes in panels)
    assert modulus[20] == pytest.approx(colormaps["viridis"](np.linspace(0, 1, 100)), abs=0.02)
    turns = 0.5 + np.linspace(-1, 1, 100) / (2 * np.pi)
    assert phase[:, 80] == pytest.approx(colormaps["twilight"](turns), abs=0.02)
    assert np.ptp(phase[:, 0, :3]) == 0  # u = 0 has no phase


def test_a_raster_in_batches_is_the_same(monkeypatch):
    places, cells = np.random.default_rng(0).random((30, 3)), np.arange(30).reshape(-1, 3)
    arguments = (places, cells, np.array([[0, 1], [0, 1]]), 40)
    whole = of_polygons(*arguments)(places[:, 2])
    monkeypatch.setattr("gle_fenicsx.plotting.raster.BATCH", 100)
    assert of_polygons(*arguments)(places[:, 2]) == pytest.approx(whole, nan_ok=True)


def test_a_sphere_shows_its_near_side_and_the_defect_on_it():
    result = result_of("x + I*y", **SPHERE)
    view = view_of(result, 100)
    (a, b), image = pixel_centres(view, 100), view.sample(result.frame(0))
    inner = np.hypot(a, b) < 0.9
    near = np.column_stack([a[inner], b[inner], np.sqrt(1 - a[inner] ** 2 - b[inner] ** 2)])
    assert image[inner] == pytest.approx(near @ view.camera.T @ [1, 1j, 0], abs=0.03)
    assert sorted(result.defects["charge"][:2]) == [-1, 1]
    marks = {line.get_label(): line for line in picture_of(result).figure.axes[0].lines}
    assert marks["charge $+1$"].get_xydata() == pytest.approx(view.camera[2:, :2], abs=0.01)
    assert len(marks["charge $-1$"].get_xydata()) == 0


def test_a_sheet_is_not_seen_edge_on():
    corners = np.array([[0, 0, 0], [0, 1, 0], [0, 0, 1], [0, 1, 1]]) @ USUAL.T
    result = result_of("1", mesh=mesh_of("triangle", corners, [[0, 1, 2], [1, 2, 3]]))
    assert np.isfinite(view_of(result, 50).sample(result.frame(0))).mean() > 0.3


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_curve_is_drawn_where_it_lies(dimension):
    result = result_of("x + I*y", mesh=helix(dimension), degree=2)
    view = view_of(result, 200)
    image = view.sample(result.frame(0))
    places = result.points if dimension == 2 else (result.points @ view.camera)[:, :2]
    i, j = ((places - view.window[:, 0]) / np.ptp(view.window, axis=1) * 200).astype(int).T
    assert np.median(abs(image[i, j] - result.frame(0))) < 0.02
    assert np.isfinite(image[i, j]).all() and np.isfinite(image).mean() < 0.1


@pytest.mark.parametrize("kind", ["box", "tetrahedra"])
def test_a_solid_shows_its_ring_its_edges_and_a_cut(kind):
    result = result_of(RING, **CUBE if kind == "box" else {"mesh": tetrahedra(), "degree": 3})
    solid = Solid(result)
    ends = solid.vortex_lines(result.frame(0))
    assert np.hypot(ends[..., 0], ends[..., 1]) == pytest.approx(0.6, abs=0.03)
    assert length(ends) == pytest.approx(2 * np.pi * 0.6, rel=0.03)
    assert length(solid.outline(USUAL[:, 2])) == pytest.approx(12 * 2)
    drawn = np.vstack(
        [p.vertices for p in picture_of(result).figure.axes[0].collections[1].get_paths()]
    )
    assert np.nanmax(drawn, axis=0) == pytest.approx((ends @ USUAL[:, :2]).max(axis=(0, 1)))
    view = view_of(result, 60)
    x, y = pixel_centres(view, 60)
    assert view.sample(result.frame(0)) == pytest.approx(x**2 + y**2 - 0.36 - 0.03j, abs=0.03)


def test_a_wall_that_holds_zero_has_no_vortex_lines():
    result = result_of("(1-x^2)*(1-y^2)*(1-z^2)*exp(3*I*x)", **CUBE, boundary="dirichlet")
    assert picture_of(result).figure.axes[0].get_title() == "no vortex lines"


def test_the_cut_does_not_fall_between_two_pieces():
    corners = np.vstack([np.zeros(3), np.eye(3)])
    mesh = mesh_of("tetrahedron", np.vstack([corners, corners + 3]), np.arange(8).reshape(2, 4))
    result = result_of("1", mesh=mesh)
    assert np.nanmean(view_of(result, 20).sample(result.frame(0))) == pytest.approx(1)


@pytest.mark.parametrize("kind", ["surface", "curve", "solid"])
def test_things_in_space_get_a_movie_that_moves(kind):
    domain = {"surface": SPHERE, "curve": {"mesh": helix(3)}, "solid": CUBE}[kind]
    result_of(RING, **domain)
    names = {path.name for path in gle.plot("out")}
    assert names == {"state.png", "state.pdf", "history.png", "history.pdf", "movie.gif"}
    with Image.open("out/movie.gif") as movie:
        first = np.array(movie.convert("RGB"))
        movie.seek(1)
        below_title = (first != np.array(movie.convert("RGB"))).any(axis=-1)[60:]
    assert below_title.sum() > 500


def test_a_steady_state_gets_its_modes_and_spectrum_and_no_history():
    ring = {"box": [[0, "5*pi"]], "cells": 6, "degree": 6, "boundary": "periodic"}
    gle.steady(problem((1, 2, 1, -1, 1), **ring, initial=1), "out", eigenvalues=4)
    assert {path.stem for path in gle.plot("out")} == {"state", "modes", "spectrum"}
    (axes,) = spectrum_figure(gle.load("out")).axes
    shown = {line.get_label(): line.get_xdata() for line in axes.lines}
    assert shown["grows"] == pytest.approx([0.08, 0.08], abs=1e-4)
    assert shown["a symmetry's zero mode"] == pytest.approx([0], abs=1e-6)
    assert len(shown["does not grow"]) == 1 and axes.get_title().endswith("unstable")


def test_the_modes_about_zero_on_a_sphere():
    gle.steady(problem((1, 0, 0, 0, -1), **SPHERE, initial=0), "out", eigenvalues=2)
    result = gle.load("out")
    titles = [axes.get_title().split()[2:] for axes in modes_figure(result).axes[::2]]
    assert titles == [["-1", "+0i"], ["-3", "+0i"]]
    phase = picture_of(result).figure.axes[1].images[0].get_array()
    assert np.ptp(phase[50, 50, :3]) == 0 and phase[50, 50, 3] == 255 and phase[0, 0, 3] == 0


def test_the_first_case_is_accurate_and_small():
    summary = gle.run(gle.example("fast_spiral"), "out")
    gle.plot("out")
    assert summary["mass"] == pytest.approx(3542.42, rel=1e-4)
    reference = [[-0.28746, 0.83271], [-0.80700, -0.27518]]
    assert np.array(summary["probes"]) == pytest.approx(np.array(reference), abs=3e-4)
    assert sum(path.stat().st_size for path in Path("out").rglob("*")) < 20e6


def test_each_case_is_listed_with_its_time_and_its_command(cli):
    lines = succeeded(cli("example")).stdout.splitlines()
    listed = dict(re.fullmatch(r"(\w+) +~\d+ s  (\w.*)", line).groups() for line in lines)
    assert listed.keys() == example_files().keys()
    for name, text in listed.items():
        assert ("For `steady" in text) == (gle.example(name).time is None)


def test_the_gallery_shows_shipped_cases_in_small_files():
    page = (ROOT / "docs/gallery.md").read_text("utf-8")
    names = re.findall(r"\]\(gallery/(\w+)\.png\)", page)
    assert names == re.findall(r"gle-fenicsx example (\w+) >", page)
    assert len(names) >= 8 and set(names) <= example_files().keys()
    assert max(path.stat().st_size for path in ROOT.glob("docs/gallery/*.png")) < 85_000
