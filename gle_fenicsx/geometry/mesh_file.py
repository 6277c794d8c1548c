"""Reading a mesh file, or saying why it cannot be read."""

from pathlib import Path

import numpy as np

from ..errors import InputError
from .cells import CellList
from .gmsh import read_gmsh
from .listing import mesh_of
from .soundness import fault
from .stored_mesh import stored_mesh, write_mesh
from .xdmf import read_xdmf
from .xdmf_data import Document

__all__ = ["read_mesh", "write_mesh"]


def read_mesh(path: Path) -> CellList:
    reader = {".msh": _from_gmsh, ".xdmf": _from_xdmf, ".xmf": _from_xdmf}.get(path.suffix.lower())
    if not path.is_file():
        raise InputError(
            f"domain.mesh: there is no file {path}. In a case file, give the path from that file."
        )
    if reader is None:
        raise InputError(f"domain.mesh: {path} is neither .msh nor .xdmf. Convert it to one.")
    try:
        with np.errstate(all="ignore"):  # what overflows is refused as a distorted cell
            mesh = reader(path)
            if reason := fault(mesh):
                raise InputError(reason)
        return mesh
    except InputError as error:
        raise InputError(f"domain.mesh: {path} cannot be used: {error}") from None
    except PermissionError as error:
        raise InputError(
            f"domain.mesh: {error.filename or path} may not be read. Allow it."
        ) from None
    except MemoryError:
        raise InputError(
            f"domain.mesh: {path} does not fit in memory. Use a coarser mesh."
        ) from None
    except Exception as error:
        raise InputError(
            f"domain.mesh: {path} is damaged or is no mesh ({str(error)[:200]}). Export it again."
        ) from None


def _from_gmsh(path: Path) -> CellList:
    return mesh_of(read_gmsh(path))


def _from_xdmf(path: Path) -> CellList:
    document = Document(path)
    return stored_mesh(document) or mesh_of(read_xdmf(document))
