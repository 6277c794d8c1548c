"""The versions that a result depends on."""

import platform

from mpi4py import MPI

import basix
import dolfinx
import ffcx
import numpy
import scipy
import ufl
from petsc4py import PETSc

VERSION = "1.1.0"


def versions() -> dict[str, str]:
    name, number = MPI.get_vendor()
    return {
        "gle_fenicsx": VERSION,
        "python": platform.python_version(),
        **{m.__name__: m.__version__ for m in (dolfinx, basix, ffcx, ufl, numpy, scipy)},
        "petsc": ".".join(map(str, PETSc.Sys.getVersion())),
        "mpi": f"{name} {'.'.join(map(str, number))}",
    }
