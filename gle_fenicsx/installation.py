"""The check that runs before DOLFINx is first used. It imports nothing that may be missing."""

import re
import sys
from pathlib import Path

REMEDY = (
    'On Linux x86_64 with Python 3.12 or later, run: pip install ".[binary]" (in the checkout). '
    "Elsewhere use conda-forge (fenics-dolfinx=0.11 'petsc=*=*real*') or the image "
    "dolfinx/dolfinx:v0.11.0. See docs/install.md."
)
OLDEST_PETSC4PY = (3, 23, 5)  # for Mat.setPreallocationCOO and Options.used


def fault() -> str | None:
    """Why this Python cannot run the package, if it cannot."""
    try:
        from mpi4py import MPI  # noqa: F401

        import dolfinx
        import petsc4py
        from petsc4py import PETSc
    except (ImportError, RuntimeError) as error:
        return f"gle_fenicsx needs DOLFINx 0.11, which does not import here ({error}). {REMEDY}"
    if not dolfinx.__version__.startswith("0.11."):
        return f"gle_fenicsx needs DOLFINx 0.11, and found {dolfinx.__version__}. {REMEDY}"
    if tuple(map(int, re.findall(r"\d+", petsc4py.__version__))) < OLDEST_PETSC4PY:
        oldest = ".".join(map(str, OLDEST_PETSC4PY))
        return (
            f"gle_fenicsx needs petsc4py {oldest} or later, and found {petsc4py.__version__}. "
            f"Upgrade it with PETSc and DOLFINx: conda install 'petsc4py>={oldest}', or in Spack "
            f"add ^py-petsc4py@{oldest}: to DOLFINx. {REMEDY}"
        )
    if PETSc.ScalarType.__name__ != "float64":
        return (
            f"gle_fenicsx needs PETSc with real float64 scalars, and this one has "
            f"{PETSc.ScalarType.__name__}. Run pip uninstall dolfinx-solver-complex if that wheel "
            f"is installed, or source dolfinx-real-mode in the official image. {REMEDY}"
        )
    return None


def require_dolfinx() -> None:
    """Stop with one message: an exit status for the command line, else an ImportError."""
    if (message := fault()) is None:
        return
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is not None and mpi.COMM_WORLD.rank > 0:
        raise SystemExit(1)
    if Path(sys.argv[0]).name in ("gle-fenicsx", "-m"):
        raise SystemExit(f"error: {message}")
    raise ImportError(message)


if __name__ == "__main__":
    sys.exit(fault())
