"""Building problems, and starting processes that cannot hang a test."""

import csv
import dataclasses
import os
import pickle
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

import gle_fenicsx as gle
from gle_fenicsx.model.problem import SECTIONS

TESTS = Path(__file__).parent
ROOT, DATA = TESTS.parent, TESTS / "data"
VORTEX = DATA / "vortex.toml"


def problem(coefficients=(1, 0.5, 1, 1.5, 1), **keys):
    """A problem from (ν, η, κ, ζ, γ) and the keys of any section. `parts` is [boundary]."""
    keys = dict(zip(("nu", "eta", "kappa", "zeta", "gamma"), coefficients)) | keys
    parts = {"boundary": keys.pop("parts", {})}
    sections = {
        name: kind(**{f.name: keys.pop(f.name) for f in dataclasses.fields(kind) if f.name in keys})
        for name, kind in SECTIONS.items()
        if name != "time" or "step" in keys
    }
    return gle.Problem(**sections, **keys, **parts)


def final(case, **options):
    *_, last = gle.solve(case, **options)
    return last


def orders(errors):
    """Of errors at sizes that halve."""
    return np.log2(np.divide(errors[:-1], errors[1:]))


def rows_of(path):
    with Path(path).open() as file:
        return list(csv.DictReader(line for line in file if not line.startswith("#")))


def assert_same_run(folder, expected, within=1e-9):
    found, expected = gle.load(folder), gle.load(expected)
    assert found.times == pytest.approx(expected.times)
    assert found.values == pytest.approx(expected.values, abs=within)
    for table, other in ((found.history, expected.history), (found.defects, expected.defects)):
        for name in other.keys() - {"iterations"}:
            assert table[name] == pytest.approx(other[name], rel=within, abs=within), name
    for key in ("status", "time", "steps", "defects"):
        assert found.summary.get(key) == expected.summary.get(key)
    assert len(list(Path(folder).glob("fields/*"))) == len(found.times)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def start(*arguments, ranks=1, env=None, **options):
    """Python, in a process group of its own."""
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    folders = {str(path.parent) for path in TESTS.rglob("*.py")}
    path = os.pathsep.join(filter(None, [*sorted(folders), os.environ.get("PYTHONPATH")]))
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(
        [*launcher, sys.executable, *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": path} | (env or {}),
        text=True,
        start_new_session=True,
        **streams | options,
    )


def finish(process, limit=150):
    try:
        out, err = process.communicate(timeout=limit)
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGKILL)
        pytest.fail(f"{process.args} hangs: {process.communicate()[1]}")
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def python(*arguments, limit=150, **options):
    return finish(start(*arguments, **options), limit)


def command(*arguments, **options):
    return python("-m", "gle_fenicsx", *arguments, **options)


def succeeded(done):
    assert done.returncode == 0, done.stderr
    return done


def one_message(done, status):
    """The single error of a command that ended with this status."""
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    (message,) = [line for line in done.stderr.splitlines() if line.startswith("error: ")]
    return message


def on_ranks(ranks, function, *arguments, **options):
    """What a test module's function returns on rank 0 of a new job."""
    with tempfile.TemporaryDirectory() as folder:
        job = Path(folder) / "job"
        job.write_bytes(pickle.dumps((function, arguments)))
        succeeded(python(__file__, job, ranks=ranks, **options))
        return pickle.loads(job.with_suffix(".result").read_bytes())


if __name__ == "__main__":
    from mpi4py import MPI

    job = Path(sys.argv[1])
    function, arguments = pickle.loads(job.read_bytes())
    result = function(*arguments)
    if MPI.COMM_WORLD.rank == 0:
        job.with_suffix(".result").write_bytes(pickle.dumps(result))
