"""A faulty installation gets one message with the remedy."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import petsc4py
import pytest
from helpers import ROOT, VORTEX, command, one_message, python, succeeded

from gle_fenicsx.installation import fault
from gle_fenicsx.parallel import check_launch


def with_site(code):
    """An environment in which every Python first runs this code."""
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(code)
    return {"PYTHONPATH": str(Path("site").resolve())}


@pytest.mark.parametrize("ranks", [1, 2])
def test_doctor_passes_here(ranks):
    report = succeeded(command("doctor", ranks=ranks)).stdout
    parts = ("dolfinx", "petsc4py", "scalar type", "SLEPc")
    for subject in (*parts, "C compiler", "form cache", "mpirun", "tiny problem"):
        assert sum(subject in line.split(":")[0] for line in report.splitlines()) == 1
    assert "FAULT" not in report and "missing" not in report


def test_a_missing_compiler(tmp_path):
    env = {"CC": "no-such-cc", "XDG_CACHE_HOME": str(tmp_path)}
    done = command("doctor", env=env)
    assert done.returncode == 1 and "FAULT C compiler: 'no-such-cc'" in done.stdout
    assert "apt install gcc" in one_message(command("run", VORTEX, env=env, ranks=2), 1)


def test_a_launcher_of_another_mpi(cli, monkeypatch):
    monkeypatch.setenv("OMPI_COMM_WORLD_RANK", "0")
    monkeypatch.setenv("OMPI_COMM_WORLD_SIZE", "4")
    assert "another MPI library" in one_message(cli("run", VORTEX), 2)


def in_allocation(monkeypatch, **variables):
    for name, value in ({"SLURM_NTASKS": 4, "SLURM_PROCID": 0} | variables).items():
        monkeypatch.setenv(name, str(value))


STEP = {"SLURM_STEP_ID": 0, "SLURM_STEP_NUM_TASKS": 4}


@pytest.mark.parametrize("task", [{}, {"SLURM_PROCID": 3}, {"PMI_RANK": 0, "PMI_SIZE": 4}])
def test_every_task_of_an_srun_with_no_matching_pmi_is_refused(task, cli, monkeypatch):
    in_allocation(monkeypatch, **STEP | task)
    assert "srun --mpi=pmi2" in one_message(cli("run", VORTEX), 2)
    assert not Path("results").exists()


@pytest.mark.parametrize(
    "variables",
    [
        {},
        STEP | {"SLURM_STEP_ID": 4294967290},
        STEP | {"SLURM_STEP_NUM_TASKS": 1},
        STEP | {"SLURM_PTY_PORT": 1},
        STEP | {"PMI_RANK": 0, "PMI_SIZE": 1},
        STEP | {"OMPI_COMM_WORLD_RANK": 0, "OMPI_COMM_WORLD_SIZE": 1},
    ],
    ids=["sbatch", "salloc", "srun -n 1", "srun --pty", "MPICH -n 1", "Open MPI -n 1"],
)
def test_one_process_in_an_allocation_runs(variables, monkeypatch):
    in_allocation(monkeypatch, **variables)
    monkeypatch.setattr(os, "isatty", lambda descriptor: True)
    check_launch()


def test_an_old_petsc4py(monkeypatch):
    monkeypatch.setattr(petsc4py, "__version__", "3.23.4")
    assert "3.23.5 or later, and found 3.23.4" in fault()
    monkeypatch.setattr(petsc4py, "__version__", "3.23.10")
    assert fault() is None


def test_a_missing_slepc_is_reported_and_is_no_fault(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "slepc4py", None)
    in_allocation(monkeypatch, PMI_RANK=0, PMI_SIZE=1)  # so that doctor tries no mpirun
    report = succeeded(cli("doctor")).stdout
    assert "SLEPc: missing" in report and "steady --eigenvalues" in report


def test_no_dolfinx():
    env = with_site("import sys; sys.modules['dolfinx'] = None")
    assert ".[binary]" in one_message(command("doctor", env=env, ranks=2), 1)
    assert (
        "ImportError: gle_fenicsx needs DOLFINx"
        in python("-c", "import gle_fenicsx", env=env).stderr
    )


def test_a_complex_petsc():
    env = with_site(
        "from mpi4py import MPI; import dolfinx, numpy; from petsc4py import PETSc\n"
        "PETSc.ScalarType = numpy.complex128"
    )
    message = one_message(command("run", VORTEX, env=env), 1)
    assert "complex128" in message and "dolfinx-real-mode" in message


@pytest.mark.parametrize(
    ("settings", "words"),
    [(["PYTHON=false"], ("Python 3.12", "conda-forge")), (["CC=no-such-cc"], ("C compiler",))],
)
def test_set_up_names_what_it_cannot_provide(settings, words):
    script = shutil.copy(ROOT / "environment.sh", ".")
    launch = ["env", f"PYTHON={sys.executable}", *settings, "sh", script, "", "true"]
    done = subprocess.run(launch, capture_output=True, text=True, timeout=60)
    assert any(word in one_message(done, 1) for word in words)
    assert not Path(".venv").exists()


@pytest.mark.parametrize("job", [(), ("notebooks",)], ids=["paper", "notebooks"])
def test_docker_is_asked_for_the_callers_user_shared_memory_and_loopback(job, monkeypatch):
    Path("docker").write_text('#!/bin/sh\necho "$@"\n')
    Path("docker").chmod(0o755)
    monkeypatch.setenv("PATH", str(Path.cwd()), prepend=os.pathsep)
    monkeypatch.delenv("PORT", raising=False)
    calls = subprocess.check_output(["sh", ROOT / "docker/run.sh", *job], text=True, timeout=60)
    build, run = calls.splitlines()
    assert build.startswith("build --tag gle-fenicsx")
    assert f"--shm-size 2g --user {os.getuid()}:{os.getgid()}" in run
    assert run.endswith(f"gle-fenicsx {job[0] if job else 'paper'}")
    assert ("--publish 127.0.0.1:8888:8888" in run) == ("--publish" in run) == bool(job)
    assert Path("results").is_dir()


def test_set_up_builds_on_a_dolfinx_that_is_already_importable():
    Path("gle_fenicsx").symlink_to(ROOT / "gle_fenicsx")
    script = (ROOT / "environment.sh").read_text().replace("\n    install\n", "\n")
    for name in ("environment.sh", "pyproject.toml", "constraints.txt"):
        Path(name).write_text(script if name == "environment.sh" else "")
    launch = ["env", f"PYTHON={sys.executable}", "sh", "environment.sh", "", "python", "-c"]
    code = "import sys, gle_fenicsx; print(sys.prefix)"
    prefix = subprocess.check_output([*launch, code], text=True, timeout=120).strip()
    assert Path(prefix).samefile(".venv")
    listed = next(Path(".venv").rglob("existing.pth")).read_text().splitlines()
    assert str(Path(os.__file__).parent) not in listed
