"""The cache of compiled forms."""

import os
import signal
import time
from pathlib import Path

import pytest
from helpers import final, finish, python, start, succeeded
from known import known

from gle_fenicsx.space import jit

SOLVE = (
    "from helpers import final; from known import *; print(final(uniform_growth(step=0.2)).steps)"
)


@pytest.fixture
def cold(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache"


def solves(done):
    return succeeded(done).stdout == "20\n"


def test_new_coefficients_steps_and_formulas_compile_nothing(monkeypatch):
    changes = {"coefficients": (2, 3, 0.5, 0.1, "x/9"), "f": "s/(1 + s)", "source": None}
    for method in ("auto", "direct"):
        final(known("standing hole", method=method, end=0.1)).errors()
        with monkeypatch.context() as patch:
            patch.setattr(jit, "_compile", lambda *_: pytest.fail("A form was compiled again."))
            case = known("standing hole", method=method, end=0.1, step=0.03, cells=90, **changes)
            assert final(case).errors()["l2"] < 0.01


def test_a_killed_compile_leaves_nothing_in_the_way(cold):
    process = start("-c", SOLVE)
    while process.poll() is None and not any(cold.rglob("*.c")):
        time.sleep(0.005)
    os.killpg(process.pid, signal.SIGKILL)
    assert finish(process).returncode == -signal.SIGKILL
    assert solves(python("-c", SOLVE, limit=60))


def test_two_jobs_share_a_cold_cache_and_a_damaged_one_is_mended(cold):
    jobs = [start("-c", SOLVE, ranks=ranks) for ranks in (1, 1)]
    assert all(solves(finish(job)) for job in jobs)
    next(cold.rglob("*.so")).write_bytes(b"")
    assert solves(python("-c", SOLVE))


def test_an_unwritable_cache(cold):
    cold.write_text("a file, where even root cannot make a folder")
    assert solves(python("-c", SOLVE))


def test_each_processor_has_its_own_cache(cold, monkeypatch):
    here, features = jit.cache_folder(), jit.processor()
    assert len(features.split()) > 3 or not Path("/proc/cpuinfo").exists()
    monkeypatch.setattr(jit, "processor", lambda: features.rsplit(maxsplit=1)[0])
    assert jit.cache_folder() != here
