"""The docs' examples run, and the docs cover what is public."""

import ast
import cmath
import dataclasses
import re
import shutil
from pathlib import Path

import pytest
from helpers import ROOT, final, python, succeeded

import gle_fenicsx as gle
from gle_fenicsx.model.expression import FUNCTIONS
from gle_fenicsx.model.problem import SECTIONS

PAGES = [ROOT / "README.md", ROOT / "demos/README.md", *sorted(ROOT.glob("docs/*.md"))]


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text(page))


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python_examples_run(page):
    done = succeeded(python("-W", "error::UserWarning", "-c", "\n".join(blocks(page, "python"))))
    assert "superclose_h1" in done.stdout


def test_the_case_file_example_runs(cli):
    Path("case.toml").write_text(*blocks("docs/case-file.md", "toml"))
    for line in blocks("docs/case-file.md", "sh")[0].splitlines():
        assert "warning" not in succeeded(cli(*line.split()[1:])).stderr
    assert gle.load("results/case").summary["defects"] == {"positive": 1, "negative": 0}


def test_the_steady_page_runs(cli):
    lines = succeeded(python("-c", *blocks("docs/steady.md", "python"))).stdout.splitlines()
    assert [line.split()[-1] for line in lines] == ["True", "False", "False"]


def test_the_mesh_page_runs(cli):
    Path("hole.toml").write_text(*blocks("docs/meshes.md", "toml"))
    shutil.copy(ROOT / "demos/hole.msh", ".")
    assert "warning" not in succeeded(cli("run", "hole.toml", "--set", "time.end=1")).stderr
    assert 0.8 < gle.load("results/hole").summary["max_abs"] < 1.1


def slopes(u):
    """Of each equation on that page as its field writes it, at x = y = 0 for a uniform u."""
    cubic = abs(u) ** 2 * u
    return [
        -10j * cubic,
        -(1 + 4j) * u + 1j * cubic + 6**0.5,
        0.34 * u - cubic,
        (1 + 0.1j) * u - (1 + 0.2j) * cubic + 0.5 * u.conjugate(),
        u - (1 - 1.4j) * cubic + 0.3 * cmath.exp(0.5j) * u,
        -u - cubic,
        u - cubic,
    ]


@pytest.mark.parametrize("number", range(7))
def test_each_named_equation_is_stated_as_written(number):
    rest = """
        [domain]
        box = [[-1, 1], [-1, 1]]
        cells = 3
        degree = 4
        boundary = "neumann"
        [solution]
        initial = "0.3 + 0.4*I"
        [time]
        step = 1e-6
        end = 1e-6
    """
    Path("case.toml").write_text(blocks("docs/equations.md", "toml")[number] + rest)
    assert final(gle.read_case("case.toml")).steps == 1
    (u,) = final(gle.read_case("case.toml", {"equation.white_noise": 0})).probe([[0, 0]])
    assert (u - 0.3 - 0.4j) / 1e-6 == pytest.approx(slopes(0.3 + 0.4j)[number], abs=0.03)


def test_every_public_name_is_documented():
    def missing(names, page):
        code = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", text(page)))))
        return set(names) - code

    keys = {
        field.name
        for kind in (*SECTIONS.values(), gle.Boundary)
        for field in dataclasses.fields(kind)
    }
    members = {
        name
        for kind in (gle.State, gle.Result, gle.Study, gle.Steady)
        for name in (*vars(kind), *kind.__dataclass_fields__)
        if not name.startswith("_")
    }
    assert not missing({*keys, *FUNCTIONS} - {"options"}, "docs/case-file.md")
    assert not missing({*gle.__all__, *members}, "docs/python.md")
    assert not missing(gle.forms.__all__, "docs/method.md")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^):#]*)#?([\w-]*)\)", text(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text(target).lower())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_imports_run_one_way_as_the_architecture_says():
    rows = re.findall(r"(?m)^\| (`.*?) \|", text("docs/contributing.md"))
    layers = [name for row in rows for name in re.findall(r"\w+", row)]
    package = ROOT / "gle_fenicsx"
    for path in set(package.rglob("*.py")) - set(package.glob("__*.py")):
        parts = path.relative_to(package).with_suffix("").parts
        for node in ast.walk(ast.parse(text(path))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                imported = (node.module or node.names[0].name).split(".")[0]
                assert layers.index(imported) < layers.index(parts[0]), f"{path}: {imported}"
