"""Nothing is lost to a kill, a signal, a full disk or a second run."""

import errno
import os
import shlex
import shutil
import signal
import time
from pathlib import Path

import pytest
from helpers import (
    DATA,
    TESTS,
    VORTEX,
    assert_same_run,
    command,
    contents,
    finish,
    one_message,
    python,
    start,
    succeeded,
)

import gle_fenicsx as gle

RUN = ("run", VORTEX, "--out", "out")
ACCIDENT = TESTS / "interrupted.py"


def run(out="out", resume=False, **settings):
    settings = {key.replace("__", "."): value for key, value in settings.items()}
    return gle.run(gle.read_case(VORTEX, settings), out, resume=resume, quiet=True)


@pytest.fixture
def whole():
    run("whole")
    return "whole"


@pytest.mark.parametrize("earlier", [(), ("--resume",), ("--overwrite",)], ids=str)
def test_a_run_cut_off_at_any_file_operation_resumes(earlier, whole):
    if earlier:
        run(time__end=0.4)
    succeeded(python(ACCIDENT, "snapshots", *RUN, *earlier))
    distinct = {
        frozenset((path.name, data) for path, data in contents(folder).items()): folder
        for folder in sorted(Path("snapshots").iterdir())
    }
    assert len(distinct) > 25
    for folder in distinct.values():
        try:
            run(folder, resume=True)
        except gle.InputError:  # there is nothing to resume, and so nothing was lost
            assert not (folder / "checkpoint.gle").exists()
            assert earlier == ("--overwrite",) or not (folder / "history.csv").exists()
        else:
            assert_same_run(folder, whole)


@pytest.mark.parametrize(
    ("name", "count", "ranks"),
    [
        ("checkpoint", 1, 1),
        ("checkpoint", 3, 1),
        ("checkpoint", 4, 2),
        ("fields_", 3, 1),
        ("fields_", 4, 3),
        ("postprocessed_", 5, 1),
        ("history", 2, 1),
    ],
)
def test_sigkill_in_the_middle_of_a_write(name, count, ranks, whole):
    assert python(ACCIDENT, "SIGKILL", name, count, *RUN, ranks=ranks).returncode != 0
    assert name == "history" or any(Path("out").rglob(f"{name}*.part"))
    run(resume=True)
    assert_same_run("out", whole)
    assert not any(Path("out").rglob("*.part"))


@pytest.mark.parametrize(("name", "ranks"), [("SIGTERM", 1), ("SIGINT", 1), ("SIGTERM", 3)])
def test_a_signal_ends_the_step_and_says_how_to_resume(name, ranks, whole, cli):
    Path("my runs").mkdir()
    done = python(ACCIDENT, name, "fields_", 3, "run", VORTEX, "--out", "my runs/a", ranks=ranks)
    assert done.returncode == 128 + signal.Signals[name]
    assert done.stderr.count("Stopped at t = 0.4, with a checkpoint") == 1
    resumed = succeeded(cli(*shlex.split(done.stderr.splitlines()[-1])[1:]))
    assert "From t = 0.4" in resumed.stderr
    assert_same_run("my runs/a", whole)


def test_a_live_run_keeps_others_out_and_stops_through_its_launcher(cli):
    endless = ("--set", "time.end=1e5", "--set", "output.every=")
    process = start("-m", "gle_fenicsx", *RUN, *endless, ranks=2)
    try:
        while process.poll() is None and not Path("out/checkpoint.gle").exists():
            time.sleep(0.1)
        for flag in ("--overwrite", "--resume"):
            assert "Another run" in one_message(cli(*RUN, flag), 2)
        assert "state.png" in succeeded(cli("plot", "out")).stdout
    finally:
        process.terminate()
        done = finish(process)
    assert "with a checkpoint" in done.stderr


def test_resuming_on_other_rank_counts_and_to_later_ends(whole):
    succeeded(command(*RUN, "--set", "time.end=0.2", ranks=3))
    succeeded(command(*RUN, "--set", "time.end=0.6", "--resume", ranks=2))
    run(resume=True)
    assert_same_run("out", whole)
    run(resume=True)
    assert_same_run("out", whole)


def test_an_adaptive_run_resumes_exactly():
    tolerance = ("--set", "time.tolerance=1e-4")
    run("whole", time__tolerance=1e-4)
    python(ACCIDENT, "SIGKILL", "checkpoint", 3, *RUN, *tolerance)
    succeeded(command(*RUN, *tolerance, "--resume", ranks=2))
    assert_same_run("out", "whole")


@pytest.mark.parametrize("name", ["checkpoint", "fields_000004"])
def test_a_full_disk_leaves_the_last_good_checkpoint(name, whole, cli, monkeypatch):
    def fsync(descriptor):
        if name in Path(f"/proc/self/fd/{descriptor}").readlink().name:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    run(time__end=0.6)
    good = Path("out/checkpoint.gle").read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        assert "No space left" in one_message(cli(*RUN, "--resume"), 1)
    assert Path("out/checkpoint.gle").read_bytes() == good
    run(resume=True)
    assert_same_run("out", whole)


def test_results_are_replaced_only_on_request_and_only_ours(cli):
    run()
    for name in ("notes.txt", "fields/mine.vtu"):
        Path("out", name).write_text("mine")
    before = contents("out")
    assert "--overwrite" in one_message(cli(*RUN), 2)
    assert "outside" in one_message(cli(*RUN, "--overwrite", "--set", "output.probes=[[9, 9]]"), 2)
    assert contents("out") == before
    succeeded(cli(*RUN, "--overwrite", "--set", "time.end=0.1"))
    assert len(list(Path("out/fields").glob("fields_*"))) == 2
    assert Path("out/notes.txt").exists() and Path("out/fields/mine.vtu").exists()


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("domain.cells=10", "the mesh"),
        ("domain.cells=[6, 8]", "the shape of the mesh"),
        ("equation.zeta=1.4", "equation.zeta"),
        ("equation.gamma=1 + x/100", "equation.gamma"),
        ("equation.f=s**2", "equation.f"),
        ("equation.source=t", "equation.source"),
        ("equation.f=min(s, 40)", "equation.f"),
        ("equation.source=where(t > 0.3, 1e-20, 0)", "equation.source"),
        ("equation.source=1e-9*mean(u)", "equation.source"),
        ("equation.velocity=[0, 1e-12]", "equation.velocity"),
        ("equation.white_noise=1e-9", "equation.white_noise"),
        ("domain.degree=2", "domain.degree"),
        ("solution.seed=1", "the initial state"),
        ("time.end=0.1", "time.end"),
    ],
)
def test_resuming_another_problem_is_refused(setting, cause, cli):
    run(time__end=0.4)
    before = contents("out")
    assert cause in one_message(cli(*RUN, "--resume", "--set", setting), 2)
    assert contents("out") == before


def test_another_spelling_of_the_same_problem_resumes(whole):
    run(time__end=0.4)
    run(resume=True, equation__f="2*s/2", solver__method="direct")
    assert_same_run("out", whole)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-16],
        lambda data: data.replace(b'"steps": 4', b'"steps": 5'),
        lambda data: data[:-300] + bytes([data[-300] ^ 1]) + data[-299:],
    ],
    ids=["empty", "cut", "header", "one bit"],
)
def test_a_damaged_checkpoint_is_refused(damage, cli):
    run(time__end=0.4)
    path = Path("out/checkpoint.gle")
    path.write_bytes(damage(path.read_bytes()))
    assert "checkpoint.gle is damaged" in one_message(cli(*RUN, "--resume"), 2)


def test_a_stored_run_of_format_1_opens_and_resumes(whole, cli):
    """Never regenerate this sample: it stands for what users have on their disks."""
    shutil.copytree(DATA / "format_1", "out")
    stored = gle.load("out")
    assert stored.values == pytest.approx(gle.load(whole).values[:2], abs=1e-9)
    assert stored.summary["format"] == 1
    succeeded(cli("run", "out/resolved.toml", "--out", "out", "--resume", "--set", "time.end=0.8"))
    assert_same_run("out", whole)


def test_a_later_format_is_refused_by_name(cli):
    shutil.copytree(DATA / "format_1", "out")
    for name, old, new, job in (
        ("checkpoint.gle", b"checkpoint 1", b"checkpoint 3", (*RUN, "--resume")),
        ("run.json", b'"format": 1', b'"format": 3', ("plot", "out")),
    ):
        Path("out", name).write_bytes(Path("out", name).read_bytes().replace(old, new))
        assert "Upgrade" in one_message(cli(*job), 2)
