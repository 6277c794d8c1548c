"""Gmsh and XDMF files of plane triangles or quadrilaterals."""

import contextlib
import importlib
import io
import os
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np

from ..errors import InputError
from .cells import CellList, from_used_points
from .reference import ring

CELLS = {"triangle": "triangle", "quad": "quadrilateral"}


def read_mesh(path: Path) -> CellList:
    reader = {".msh": _read_gmsh, ".xdmf": _read_xdmf, ".xmf": _read_xdmf}.get(path.suffix.lower())
    if not path.is_file():
        raise InputError(
            f"domain.mesh: there is no file {path}. In a case file, give the path from that file."
        )
    if reader is None:
        raise InputError(f"domain.mesh: {path} is neither .msh nor .xdmf. Convert it to one.")
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # meshio's remarks on tags that we skip
            mesh = reader(path)
        return _plane_cells(mesh)
    except InputError as error:
        raise InputError(f"domain.mesh: {path} cannot be used: {error}") from None
    except Exception as error:
        raise InputError(
            f"domain.mesh: {path} is damaged or is no mesh ({type(error).__name__}: "
            f"{str(error)[:200]}). Export it again."
        ) from None


def write_mesh(path: Path, mesh: CellList) -> None:
    name = next(name for name, cell in CELLS.items() if cell == mesh.cell)
    whole = meshio.Mesh(mesh.points, [(name, mesh.cells[:, ring(mesh.cell)])])
    _load_h5py()
    meshio.xdmf.write(path, whole, data_format="XML")


def _read_gmsh(path: Path) -> meshio.Mesh:
    content = path.read_bytes().removeprefix(b"\xef\xbb\xbf")
    if b"$EndElements" not in content:
        raise ValueError("it has no $EndElements")
    with tempfile.NamedTemporaryFile() as copy:  # meshio takes neither a BOM nor a buffer
        copy.write(content)
        copy.flush()
        return meshio.gmsh.read(copy.name)


def _read_xdmf(path: Path) -> meshio.Mesh:
    root = ElementTree.parse(path).getroot()
    # DOLFINx adds grids for tags and functions, and meshio takes one grid only.
    grid = next(grid for grid in root.iter("Grid") if grid.find("Geometry") is not None)
    grid[:] = [part for part in grid if part.tag in ("Topology", "Geometry")]
    root[:] = [domain := ElementTree.Element("Domain")]
    domain.append(grid)
    _load_h5py()
    return meshio.xdmf.main.XdmfReader(path).read_xdmf3(root)


def _load_h5py() -> None:
    """Bind it to its own HDF5. The binary wheel's, of another version, would take its place."""
    flags = sys.getdlopenflags()
    sys.setdlopenflags(flags | getattr(os, "RTLD_DEEPBIND", 0))
    try:
        importlib.import_module("h5py")
    finally:
        sys.setdlopenflags(flags)


def _plane_cells(mesh: meshio.Mesh) -> CellList:
    blocks = [block for block in mesh.cells if block.dim > 1]
    kinds = sorted({block.type for block in blocks})
    if len(kinds) != 1 or kinds[0] not in CELLS:
        raise InputError(
            f"its cells are {' and '.join(kinds) or 'only points and lines'}. Mesh a plane surface "
            "with first-order triangles alone or quadrilaterals alone, and if it has physical "
            "groups, put the surface in one."
        )
    cell = CELLS[kinds[0]]
    cells = np.concatenate([block.data for block in blocks]).astype(np.int64)[:, ring(cell)]
    if cells.min() < 0 or not np.isfinite(mesh.points).all():
        raise ValueError("a node is missing or not finite")
    used = from_used_points(cell, mesh.points.astype(float), cells)
    extent = np.ptp(used.points, axis=0)
    if (extent[2:] > 1e-9 * extent.max()).any():
        raise InputError("it does not lie in a plane z = constant. Rotate it into one.")
    plane = CellList(cell, np.ascontiguousarray(used.points[:, :2]), used.cells)
    if fault := plane.fault():
        raise InputError(f"{fault}. Mesh it again.")
    return plane
