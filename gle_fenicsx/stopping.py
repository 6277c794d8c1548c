"""Stopping on a signal. A rank only notes it; all ranks act on it at their next meeting."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import FrameType
from typing import Any

from mpi4py import MPI

# Open MPI's mpirun kills its ranks soon after a SIGTERM, but it passes SIGUSR1 on.
SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)
PATIENCE = 3.0  # seconds that the caller's own code may keep a noted signal waiting


class Stopped(KeyboardInterrupt):
    """A signal ended the work. No `except Exception` swallows it."""

    def __init__(self, message: str, number: int, alone: bool = False) -> None:
        super().__init__(message)
        self.number, self.status = number, 128 + number
        self.alone = alone  # the other ranks do not know


@dataclass
class _Listener:
    users: int = 0
    handlers: dict[int, Any] = field(default_factory=dict)  # those that ours replace
    noted: int = 0
    mode: str = "away"  # or "working", or "writing"


_listener = _Listener()


def noted() -> int:
    """The signal that this rank wants to stop for now, or 0."""
    return _listener.noted if _listener.mode == "working" else 0


def stop(number: int, alone: bool = False) -> Stopped:
    _listener.noted = 0
    return Stopped(f"Stopped by {signal.Signals(number).name}.", number, alone)


@contextmanager
def listening() -> Iterator[None]:
    """Take the signals over, and give them back afterwards."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    if not _listener.users:
        # A SIGUSR1 that the program handles itself means something else.
        free = [n for n in SIGNALS if n != signal.SIGUSR1 or not callable(signal.getsignal(n))]
        _listener.handlers = {number: signal.signal(number, _note) for number in free}
    _listener.users += 1
    try:
        yield
    finally:
        _listener.users -= 1
        if not _listener.users and threading.current_thread() is threading.main_thread():
            for number, handler in _listener.handlers.items():
                signal.signal(number, handler or signal.SIG_DFL)
            _listener.noted = 0


@contextmanager
def in_mode(mode: str) -> Iterator[None]:
    """While "working" the next meeting stops. While "writing" none does."""
    before, _listener.mode = _listener.mode, mode
    try:
        yield
    finally:
        _listener.mode = before


def _note(number: int, _: FrameType | None) -> None:
    if _listener.mode == "away":  # in the caller's code, between two states
        if MPI.COMM_WORLD.size == 1 or _listener.noted:
            raise stop(number, alone=MPI.COMM_WORLD.size > 1)
        timer = threading.Timer(PATIENCE, _insist)
        timer.daemon = True
        timer.start()
    _listener.noted = number


def _insist() -> None:
    if _listener.noted and _listener.mode == "away":
        signal.pthread_kill(threading.main_thread().ident or 0, _listener.noted)
