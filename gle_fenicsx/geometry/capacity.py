"""Refusing a mesh that cannot fit, before any of it is built."""

import contextlib
import os
from pathlib import Path

from mpi4py import MPI

from ..errors import InputError
from ..parallel import Comm
from .reference import cell_dimension

# Below what the leanest solver needs, so that no run that fits is refused.
LEAST_BYTES_A_NODE = 300
LEAST_BYTES_A_VERTEX = {1: 200, 2: 400, 3: 900}
LARGEST_INDEX = 2**31 - 1


def memory() -> int:
    """The bytes that this host, or the container, may use."""
    total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    for limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            total = min(total, int(Path(limit).read_text()))
    return total


def memory_of(comm: Comm) -> int:
    return sum(dict(comm.allgather((MPI.Get_processor_name(), memory()))).values())


def check_fits(key: str, nodes: int, cell: str, degree: int, comm: Comm) -> None:
    dimension = cell_dimension(cell)
    at_degree = f" at domain.degree = {degree}" if degree > 1 else ""
    size = f"{key}{at_degree} asks for {min(nodes, 10**300):.3g} nodes"
    if 2 * nodes > LARGEST_INDEX:
        raise InputError(
            f"{size}, beyond the {LARGEST_INDEX // 2:.3g} that PETSc's 32-bit indices can number "
            "and too many for memory. Use fewer cells."
        )
    vertices = nodes // degree**dimension
    needed = nodes * LEAST_BYTES_A_NODE + vertices * LEAST_BYTES_A_VERTEX[dimension]
    if needed > (available := memory_of(comm)):
        raise InputError(
            f"{size}, which need over {needed / 1e9:.3g} GB of memory, and there are "
            f"{available / 1e9:.3g} GB. Use fewer cells, or more hosts."
        )
    if vertices * 3**dimension > LARGEST_INDEX * comm.size:
        raise InputError(f"{size}, whose matrix overflows a rank's 32-bit indices. Use more ranks.")
