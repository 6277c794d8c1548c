"""Keeping ranks in step: shared errors, reductions and threads."""

import functools
import os
import pickle
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from types import TracebackType
from typing import Any, TypeVar

from mpi4py import MPI

import numpy as np
from threadpoolctl import ThreadpoolController

from . import stopping
from .errors import ComputationError, InputError

Comm = MPI.Intracomm
T = TypeVar("T")
THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS")


@contextmanager
def together(comm: Comm) -> Iterator[None]:
    """If the block fails on any rank, raise on all. The block itself must not communicate.

    This is also where the ranks agree to stop for a signal.
    """
    failure = None
    try:
        yield
    except Exception as error:
        failure = error
    own = comm.size if failure is None else comm.rank
    first = reduced(comm, -number if (number := stopping.noted()) else own, MPI.MIN)
    if first < 0:
        raise stopping.stop(-first)
    if first < comm.size:
        shared = comm.bcast(_portable(failure), first)
        raise failure if failure is not None and comm.rank == first else shared


def is_asked_to_stop(comm: Comm) -> bool:
    return bool(reduced(comm, stopping.noted(), MPI.MAX))


def stop_if_asked(comm: Comm) -> None:
    if number := reduced(comm, stopping.noted(), MPI.MAX):
        raise stopping.stop(number)


@contextmanager
def stoppable(comm: Comm) -> Iterator[None]:
    """Work that a signal to any rank ends on all, on one BLAS thread."""
    with stopping.listening(), stopping.in_mode("working"), limit_threads():
        yield
        stop_if_asked(comm)


def stoppable_items(comm: Comm, items: Iterator[T]) -> Iterator[T]:
    """Compute each item under `stoppable`, and leave the caller's own work alone."""
    with stopping.listening():
        while True:
            with stoppable(comm):
                item = next(items, None)
            if item is None:
                return
            yield item


def _portable(error: Exception | None) -> Exception | None:
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return ComputationError(f"{type(error).__name__}: {error}")


def on_root(comm: Comm, job: Callable[[], T]) -> T:
    """Do a job on rank 0, and give every rank its result or its error."""
    with together(comm):
        result = job() if comm.rank == 0 else None
    return comm.bcast(result)


def reduced(comm: Comm, local: Any, op: MPI.Op = MPI.SUM) -> Any:
    """A number or an array, reduced over all ranks: faster than mpi4py's pickling `allreduce`."""
    result = np.array(local)
    comm.Allreduce(MPI.IN_PLACE, result, op)
    return result if result.ndim else result.item()


def largest(comm: Comm, values: Any) -> float:
    """The maximum over all ranks, some of which may hold nothing. NaN counts as infinite."""
    local = float(np.max(values, initial=-np.inf))
    return reduced(comm, np.inf if np.isnan(local) else local, MPI.MAX)


def offset(comm: Comm, count: int) -> int:
    """The sum of `count` over the ranks before this one."""
    return comm.exscan(count) or 0


def launched() -> tuple[int, int] | None:
    """This process's rank and the rank count as its launcher tells them, if it has one."""
    # mpirun comes first: in an allocation, it starts its own helpers through srun.
    return (
        _told("PMI_RANK", "PMI_SIZE")
        or _told("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE")
        or _srun_task()
    )


def check_launch() -> None:
    """Refuse processes that were started together, but would each compute alone."""
    if MPI.COMM_WORLD.size > 1 or (told := launched()) is None or told[1] == 1:
        return
    if told == _srun_task():
        raise InputError(
            f"srun started {told[1]} tasks that do not see each other. Use srun --mpi=pmi2 or "
            "srun --mpi=pmix, whichever this MPI library was built for, or the mpirun of this "
            "Python's environment. Start independent runs with one srun --ntasks=1 each."
        )
    raise InputError(
        f"mpirun started {told[1]} processes that do not see each other, so it belongs to "
        "another MPI library. Use the mpirun of this Python's environment."
    )


def _told(*names: str) -> tuple[int, int] | None:
    rank, size = (os.environ.get(name, "") for name in names)
    return (int(rank), int(size)) if rank.isdecimal() and size.isdecimal() else None


def _srun_task() -> tuple[int, int] | None:
    """A batch script and an interactive shell have SLURM_PROCID too, but are one process."""
    step = os.environ.get("SLURM_STEP_ID", "")
    reserved = step.isdecimal() and int(step) >= 0xFFFFFFF0  # the steps of sbatch and salloc
    terminal = "SLURM_PTY_PORT" in os.environ and any(map(os.isatty, range(3)))  # srun --pty
    return None if reserved or terminal else _told("SLURM_PROCID", "SLURM_STEP_NUM_TASKS")


def limit_threads() -> AbstractContextManager[Any]:
    """One BLAS thread, unless the user has chosen a number: from now on, or within a `with`."""
    chosen = any(os.environ.get(name) for name in THREAD_SETTINGS)
    return _thread_pools().limit(limits=None if chosen else 1)


_thread_pools = functools.cache(ThreadpoolController)


def prepare_ranks() -> None:
    with suppress(ValueError):  # not the main thread
        # PETSc reports these as a crash. Give Python its own handling back.
        for number in (signal.SIGPIPE, signal.SIGTERM):
            signal.signal(number, signal.getsignal(number) or signal.SIG_DFL)
    if MPI.COMM_WORLD.size > 1:
        limit_threads()
    _end_job_on_uncaught_error()


def abort(status: int) -> None:
    """End the whole job, where the other ranks might wait for this one for ever."""
    if MPI.COMM_WORLD.size > 1:
        sys.stdout.flush()
        sys.stderr.flush()
        time.sleep(0.2)  # the launcher drops output that it has not read when the job aborts
        MPI.COMM_WORLD.Abort(status)


def _end_job_on_uncaught_error() -> None:
    report, world = sys.excepthook, MPI.COMM_WORLD

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, stopping.Stopped) and not hasattr(sys, "ps1"):
            if world.rank == 0 or error.alone:
                print(error, file=sys.stderr, flush=True)
            if error.alone:
                abort(error.status)
            sys.exit(error.status)
        if world.rank > 0:
            time.sleep(3)  # if rank 0 has failed too, it reports alone
        report(kind, error, trace)
        abort(130 if isinstance(error, KeyboardInterrupt) else 1)

    sys.excepthook = hook
