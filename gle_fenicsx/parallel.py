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

from .errors import ComputationError

Comm = MPI.Intracomm
T = TypeVar("T")
THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS")


@contextmanager
def together(comm: Comm) -> Iterator[None]:
    """If the block fails on any rank, raise on all. The block itself must not communicate."""
    failure = None
    try:
        yield
    except Exception as error:
        failure = error
    first = reduced(comm, comm.size if failure is None else comm.rank, MPI.MIN)
    if first < comm.size:
        shared = comm.bcast(_portable(failure), first)
        raise failure if failure is not None and comm.rank == first else shared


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
    for prefix in ("PMI_", "OMPI_COMM_WORLD_"):
        rank, size = (os.environ.get(prefix + name, "") for name in ("RANK", "SIZE"))
        if rank.isdigit() and size.isdigit():
            return int(rank), int(size)
    return None


def limit_threads() -> AbstractContextManager[Any]:
    """One BLAS thread, unless the user has chosen a number: from now on, or within a `with`."""
    chosen = any(os.environ.get(name) for name in THREAD_SETTINGS)
    return _thread_pools().limit(limits=None if chosen else 1)


def on_one_thread(items: Iterator[T]) -> Iterator[T]:
    """Compute each item under `limit_threads`, and leave the caller's own work alone."""
    while True:
        with limit_threads():
            item = next(items, None)
        if item is None:
            return
        yield item


_thread_pools = functools.cache(ThreadpoolController)


def prepare_ranks() -> None:
    with suppress(ValueError):  # not the main thread
        # PETSc reports a closed pipe as a crash. Give Python its own handling back.
        signal.signal(signal.SIGPIPE, signal.getsignal(signal.SIGPIPE) or signal.SIG_IGN)
    if MPI.COMM_WORLD.size > 1:
        limit_threads()
        _abort_on_uncaught_error()


def _abort_on_uncaught_error() -> None:
    """End the whole job when one rank dies, where the others would wait for it for ever."""
    report = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if MPI.COMM_WORLD.rank > 0:
            time.sleep(3)  # if rank 0 has failed too, it reports alone
        report(kind, error, trace)
        sys.stdout.flush()
        sys.stderr.flush()
        time.sleep(0.2)  # the launcher drops output that it has not read when the job aborts
        MPI.COMM_WORLD.Abort(1)

    sys.excepthook = hook
