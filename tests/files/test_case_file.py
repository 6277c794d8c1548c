"""Case files as people save them, and as they get them wrong."""

import json
from pathlib import Path

import pytest
from helpers import one_message, succeeded

import gle_fenicsx as gle

CLEAN = """\
# Température
[parameters]
a = 2.0
[equation]
nu = 1.5
eta = -1.0
kappa = 1.0
gamma = 1.0
[domain]
box = [[0, 1], [0, 2]]
cells = 4
[solution]
initial = "a * x**2 * (1 - x) * y * (2 - y)"
[time]
step = 0.01
end = 0.02
[output]
probes = [[0.5, 0.5]]
"""
VARIANTS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "letter case": CLEAN.replace("[time]", "[Time]").replace("kappa", "KAPPA").encode(),
    "caret": CLEAN.replace("**", "^").encode(),
    "Unicode minus": CLEAN.replace("-", "−").encode(),
    "curly quotes": CLEAN.replace('"', "”").encode(),
    "integer": CLEAN.replace(".0\n", "\n").encode(),
    "constant formulas": CLEAN.replace("1.5", '"3/2"').replace("[0, 2]", '[0, "a"]').encode(),
}


@pytest.fixture
def case():
    path = Path("case.toml")
    path.write_text(CLEAN, encoding="utf-8")
    return path


@pytest.mark.parametrize("name", VARIANTS)
def test_a_file_as_people_save_it_gives_the_same_result(name, case):
    clean = gle.run(gle.read_case(case), "clean", quiet=True)
    case.write_bytes(VARIANTS[name])
    saved = gle.run(gle.read_case(case), "saved", quiet=True)
    assert (saved["mass"], saved["probes"]) == (clean["mass"], clean["probes"])


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("equation.kapa=1", ["equation.kapa", "'kappa'"]),
        ("equation.step=1", ["[time]"]),
        ("tme.step=1", ["'time'"]),
        ("parameters.b=1", ["parameters.b", "no such parameter"]),
        ("equation.nu=", ["equation.nu is missing"]),
        ("equation.nu=-1", ["equation.nu", "ill-posed"]),
        ("equation.nu=nan", ["equation.nu", "not finite"]),
        ("equation.nu=true", ["equation.nu", "number"]),
        ("equation.f=u", ["equation.f", "may use s"]),
        ("time.step=0", ["time.step", "positive"]),
        ("time.step=1e-30", ["time.step", "limit"]),
        ("domain.box=[[1, 0], [0, 1]]", ["domain.box", "reversed"]),
        ("domain.cells=2.5", ["domain.cells", "whole"]),
        ("domain.cells=1", ["domain.cells", "Every node"]),
        ("domain.cells=30000", ["domain.cells", "memory"]),
        ("domain.cells=1e9", ["domain.cells", "indices"]),
        ("domain.boundary=periodc", ["domain.boundary", "'periodic'"]),
        ("domain.grading=1 - p", ["domain.grading", "rise"]),
        ("output.probes=[[0.5, 2.01]]", ["output.probes", "outside"]),
        ("output.probes=[0.5, 0.5]", ["output.probes", "[[0.5, 0.5]]"]),
        ("solution.initial=1/x", ["solution.initial", "not finite"]),
        ("solution.initial=sine(x)", ["solution.initial", "'sin'"]),
        ("solution.initial=2x", ["solution.initial", "2*x"]),
        ("solution.initial=z", ["solution.initial", "x, y, t"]),
        ("solution.initial=9**9**9**9", ["solution.initial", "overflows"]),
        ("solution.initial=" + "x+" * 2000 + "x", ["solution.initial", "4000"]),
        ("solution.initial=" + "sin(" * 300 + "x" + ")" * 300, ["solution.initial", "150"]),
        ("solver.ksp_rtoll=1e-3", ["solver.ksp_rtoll", "spelling"]),
        ("solver.ksp_type=fastest", ["ksp_type"]),
        ("solver.pc_type=python", ["solver.pc_type", "code"]),
        ("solver.ksp_view=ascii:made", ["solver.ksp_view", "files"]),
    ],
    ids=lambda item: item[:32] if isinstance(item, str) else "",
)
def test_bad_input_is_refused_before_anything_is_written(setting, words, case, cli):
    message = one_message(cli("run", case, "--out", "out", "--set", setting), 2)
    assert all(word in message for word in words), message
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("nu = 1.5", "nu = 1,5", "line 5"),
        ("[time]", "[time", "line 14"),
        ("[time]", "[times]", "'time'"),
        ("nu = 1.5", "nu = 1.5\nNU = 2", "twice"),
        ("[parameters]", "format = 2\n[parameters]", "Upgrade"),
    ],
)
def test_a_broken_file_is_refused(old, new, words, case, cli):
    case.write_text(CLEAN.replace(old, new), encoding="utf-8")
    assert words in one_message(cli("run", case), 2)


def test_a_missing_file_is_refused(cli):
    assert "none.toml" in one_message(cli("run", "none.toml"), 2)


def test_set_overrides_any_key(case, cli):
    settings = ("parameters.a=4", "time.end=a/100", "domain.cells=[2, 6]", "output.probes=")
    succeeded(cli("run", case, *(word for s in settings for word in ("--set", s))))
    summary = json.loads(Path("results/case/summary.json").read_text())
    assert (summary["time"], summary["steps"], summary["probes"]) == (0.04, 4, [])
    assert gle.load("results/case").frame(0).shape == (3, 7)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"solution.initial": "3"}, "contradicts the Dirichlet boundary.* 3 off"),
        ({"solution.initial": "x", "domain.boundary": "periodic"}, "periodic.*up to 1,"),
        (
            {"solution.initial": None, "solution.exact": "x*exp(t)", "equation.source": 0},
            r"does not solve the equation: it leaves a residual of up to 0\.\d",
        ),
        ({"solution.initial": None, "solution.exact": "x", "domain.boundary": "neumann"}, "flux"),
    ],
)
def test_contradictions_are_warned_of_with_their_figures(settings, words, case):
    with pytest.warns(gle.GleWarning, match=words):
        gle.solve(gle.read_case(case, settings))


def test_examples_are_listed_and_run_from_any_folder(cli):
    names = [line.split()[0] for line in succeeded(cli("example")).stdout.splitlines()]
    assert {"plane_wave", "spirals", "benjamin_feir", "spinning_soliton", "disk"} <= set(names)
    for name in names:
        Path(f"{name}.toml").write_text(succeeded(cli("example", name)).stdout, encoding="utf-8")
        assert gle.read_case(f"{name}.toml") == gle.example(name)
    assert "'spiral'" in one_message(cli("example", "spirl"), 2)
