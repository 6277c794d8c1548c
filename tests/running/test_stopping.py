"""A signal ends any work promptly, on every rank, and even inside a solve."""

import os
import signal
import time
from pathlib import Path

import pytest
from helpers import VORTEX, final, finish, python, rows_of, start
from known import known

import gle_fenicsx as gle

ENDLESS_SOLVE = """
import os, signal, threading
from mpi4py import MPI
from helpers import final
from known import known
options = {"pc_type": "none", "ksp_type": "richardson", "ksp_richardson_scale": 1e-12}
case = known("plane wave", options=options | {"ksp_max_it": 10**9})
if MPI.COMM_WORLD.rank == MPI.COMM_WORLD.size - 1:
    signal.signal(signal.SIGALRM, lambda *_: os.kill(os.getpid(), signal.%s))
    signal.alarm(3)
final(case)
"""


@pytest.mark.parametrize(("name", "ranks"), [("SIGINT", 2), ("SIGTERM", 1)])
def test_a_signal_to_one_rank_ends_a_solve_that_never_would(name, ranks):
    done = python("-c", ENDLESS_SOLVE % name, ranks=ranks, limit=60)
    assert done.returncode == 128 + signal.Signals[name]
    assert done.stderr.count(f"Stopped by {name}") == 1
    assert "PETSC ERROR" not in done.stderr


def test_a_study_keeps_its_finished_levels():
    levels = ("--cells", 8, 16, 32, "--steps", 8, 16, 10**7)
    process = start("-m", "gle_fenicsx", "converge", VORTEX, "--set=solution.noise=0", *levels)
    began = time.monotonic()
    while "Level 2" not in process.stderr.readline() and time.monotonic() < began + 60:
        pass
    process.terminate()
    assert finish(process).returncode == 143
    assert [row["cells"] for row in rows_of(Path("results/vortex/convergence.csv"))] == ["8", "16"]


def test_a_session_goes_on_after_ctrl_c():
    calls, handler = [], signal.getsignal(signal.SIGINT)

    def f(s):
        calls.append(1)
        if len(calls) == 20:
            os.kill(os.getpid(), signal.SIGINT)
        return s

    with pytest.raises(KeyboardInterrupt):
        final(known("plane wave", f=f))
    assert signal.getsignal(signal.SIGINT) is handler
    assert final(known("plane wave")).errors()["l2"] < 0.2
    assert gle.steady(known("plane wave", exact=None, initial=0)).residual == 0
