"""The main job, against an independent solver's figures."""

from pathlib import Path

import pytest
from helpers import DATA, ROOT, python, rows_of, succeeded


@pytest.mark.parametrize("ranks", [1, 2, 3, 8])
def test_the_papers_tables(ranks):
    job = ("-m", "gle_fenicsx", "paper") if ranks == 2 else (ROOT / "demos/plane_wave.py",)
    done = succeeded(python(*job, "--out", "out", ranks=ranks, limit=280))

    rows, reference = rows_of("out/convergence.csv"), rows_of(DATA / "plane_wave.csv")
    assert len(rows) == len(reference) == 28
    for row, expected in zip(rows, reference):
        for name, figure in expected.items():
            assert float(row[name]) == pytest.approx(float(figure), rel=0.01), (name, expected)
    for row in rows_of("out/paper_comparison.csv"):
        if row["k"] == "1":
            assert float(row["h1_on_half"]) == pytest.approx(float(row["h1_printed"]), rel=0.006)
    assert [done.stdout.count(f"Table {number}:") for number in range(1, 6)] == [1] * 5
    assert "postprocessed_h1 does not agree" in done.stdout
    assert "warning" not in done.stderr.lower()
    assert Path("out/convergence.png").stat().st_size > 10_000
