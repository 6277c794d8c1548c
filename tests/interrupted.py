"""The command line, with an accident in the folder `out`.

interrupted.py SIGNAL NAME COUNT ARGUMENT...   a signal in the middle of that write of NAME
interrupted.py snapshots ARGUMENT...           a copy of the folder at every file operation
"""

import itertools
import os
import shutil
import signal
import sys
from pathlib import Path

from mpi4py import MPI

from gle_fenicsx.cli import main


def signal_while_writing(number, name, count):
    writes, flush = itertools.count(1), os.fsync

    def fsync(descriptor):
        if name in Path(f"/proc/self/fd/{descriptor}").readlink().name and next(writes) == count:
            if number == signal.SIGKILL:
                os.ftruncate(descriptor, os.fstat(descriptor).st_size - 7)
            os.kill(os.getpid(), number)
        flush(descriptor)

    if MPI.COMM_WORLD.rank == MPI.COMM_WORLD.size - 1:
        os.fsync = fsync


def take_snapshots():
    """Each is what a SIGKILL at that moment would leave."""
    numbers, copying = itertools.count(), []

    def hook(event, arguments):
        changes = event in ("open", "os.rename", "os.remove", "os.truncate", "os.mkdir")
        if changes and not copying and str(arguments[0]).startswith("out/"):
            copying.append(True)
            shutil.copytree("out", f"snapshots/{next(numbers):03d}")
            copying.pop()

    sys.addaudithook(hook)


if sys.argv[1] == "snapshots":
    take_snapshots()
    sys.exit(main(sys.argv[2:]))
signal_while_writing(signal.Signals[sys.argv[1]], sys.argv[2], int(sys.argv[3]))
sys.exit(main(sys.argv[4:]))
