"""Every demo, at a smaller size, and the paper's theorems."""

import os
from pathlib import Path

import jupytext
import nbclient
import pytest
from helpers import ROOT, python, rows_of, succeeded

DEMOS = ROOT / "demos"
LESSONS = {
    "scheme_by_hand": ("--cells", 32),
    "superconvergence": ("--cells", 4),
    "unconditional": ("--cells", 64),
    "spirals": ("--cells", 48, "--end", 20),
    "benjamin_feir": ("--cells", 256, "--end", 50),
    "spinning_soliton": ("--cells", 64, "--end", 20),
    "disk_onset": ("--refine", 0),
    "high_order": ("--levels", 2),
    "steady_instability": ("--end", 20),
}


def test_every_demo_is_tested_and_listed():
    names = {path.stem for path in DEMOS.glob("*.py")}
    assert names == {*LESSONS, "lesson", "plane_wave", "theorems"}
    assert all(f"{name}.py" in (DEMOS / "README.md").read_text() for name in names)


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_agrees_with_theory_and_draws(name):
    done = succeeded(python(DEMOS / f"{name}.py", *LESSONS[name], "--out", "out"))
    assert done.stdout.count(": agrees within") == 1, done.stdout
    assert "Warning" not in done.stderr
    assert any(Path("out").glob("*.png"))


def test_a_lesson_runs_as_a_notebook(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(DEMOS), prepend=os.pathsep)
    notebook = jupytext.read(DEMOS / "superconvergence.py")
    nbclient.execute(notebook, timeout=200, kernel_name="python3")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("agrees within" in output.get("text", "") for output in outputs)
    assert any("image/png" in output.get("data", {}) for output in outputs)


def test_all_that_the_paper_proves():
    succeeded(python(DEMOS / "theorems.py", "--out", "out", limit=280))
    rows = rows_of("out/theorems.csv")
    assert len(rows) == 14 and {row["mesh"] for row in rows} == {"uniform", "graded"}
    for row in rows:
        if "max |U_h|" in row["quantity"]:  # max |u| is 1.4
            assert all(1.2 < float(row[size]) < 1.5 for size in ("coarse", "middle", "fine"))
        else:
            order = 1 if row["quantity"] == "u - U_h in H1" else 2
            assert float(row["order"]) == pytest.approx(order, abs=0.1), row
