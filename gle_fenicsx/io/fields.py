"""Fields over time for ParaView: a VTU file for each frame, listed in a PVD file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from dolfinx import cpp, mesh

from ..geometry.reference import sub_cells
from ..parallel import offset
from ..postprocessing.patches import Patches
from ..space.space import Space
from .files import write_in_parallel, write_text

VTK_CELLS = {  # of degree 1 and 2
    "interval": (3, 21),
    "triangle": (5, 22),
    "quadrilateral": (9, 28),
    "tetrahedron": (10, 24),
    "hexahedron": (12, 29),
}
VTK_TYPES = {"Float64": "<f8", "Int64": "<i8", "Int32": "<i4", "UInt8": "u1"}
DATA_BEGINS = b'<AppendedData encoding="raw">_'


def to_vtk(cell: str, nodes: int) -> np.ndarray:
    """Basix's nodes in VTK's order."""
    return np.argsort(cpp.io.perm_vtk(mesh.CellType[cell], nodes))


def cell_of_vtk_type(number: int) -> str:
    return {types[0]: cell for cell, types in VTK_CELLS.items()}[int(number)]


def frame_file(series: str, index: int) -> str:
    return f"{series}/{series}_{index:06d}.vtu"


def write_index(folder: Path, series: str, times: Sequence[float]) -> None:
    present = {f"{series}/{path.name}" for path in (folder / series).glob("*")}
    lines = [
        f'<DataSet timestep="{t!r}" file="{frame_file(series, k)}"/>\n'
        for k, t in enumerate(times)
        if frame_file(series, k) in present
    ]
    head = '<?xml version="1.0"?>\n<VTKFile type="Collection" version="0.1">\n<Collection>\n'
    write_text(folder / f"{series}.pvd", f"{head}{''.join(lines)}</Collection>\n</VTKFile>\n")


def read_index(folder: Path, series: str) -> dict[float, Path]:
    frames = ElementTree.parse(folder / f"{series}.pvd").iter("DataSet")
    return {float(frame.attrib["timestep"]): folder / frame.attrib["file"] for frame in frames}


@dataclass(frozen=True)
class FrameWriter:
    """Each rank writes its slice of the nodes and cells, so files are alike on any rank count."""

    space: Space
    cells: np.ndarray
    degree: int

    @classmethod
    def on_cells(cls, space: Space) -> "FrameWriter":
        """Straight cells between neighbouring nodes, so that a viewer shows every node."""
        cells = space.cell_ordering.sort(space.ids[space.cell_nodes].astype(np.int32))
        pieces = sub_cells(space.cell, space.degree)
        return cls(space, cells[:, pieces].reshape(-1, pieces.shape[1]), 1)

    @classmethod
    def on_patches(cls, patches: Patches) -> "FrameWriter":
        return cls(patches.space, patches.node_ids, 2)

    def write(self, path: Path, values: np.ndarray, by_cell: Mapping[str, np.ndarray]) -> None:
        space, (count, width) = self.space, self.cells.shape
        u, points = space.ordering.sort(values), space.ordering.sort(space.points)
        groups = {
            "Points": {"points": np.pad(points, ((0, 0), (0, 3 - points.shape[1])))},
            "Cells": {
                "connectivity": self.cells[:, to_vtk(space.cell, width)].ravel(),
                "offsets": width * (offset(space.comm, count) + np.arange(1, count + 1)),
                "types": np.full(count, VTK_CELLS[space.cell][self.degree - 1], np.uint8),
            },
            "PointData": {"real": u.real, "imag": u.imag, "modulus": abs(u), "phase": np.angle(u)},
            "CellData": {
                name: data.repeat(count // max(len(data), 1)) for name, data in by_cell.items()
            },
        }
        arrays = [array for group in groups.values() for array in group.values()]
        sizes = space.comm.allreduce(np.array([array.nbytes for array in arrays], "<u8"))
        head = _header(groups, sizes, space.size, space.comm.allreduce(count))
        blocks = [part for size, array in zip(sizes, arrays) for part in (size.tobytes(), array)]
        write_in_parallel(space.comm, path, [head, *blocks, b"\n</AppendedData>\n</VTKFile>\n"])


def _header(
    groups: Mapping[str, Mapping[str, np.ndarray]], sizes: np.ndarray, points: int, cells: int
) -> bytes:
    lines = [
        '<?xml version="1.0"?>',
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
        'header_type="UInt64">',
        f'<UnstructuredGrid><Piece NumberOfPoints="{points}" NumberOfCells="{cells}">',
    ]
    starts = iter(np.cumsum(sizes + 8) - (sizes + 8))
    for group, arrays in groups.items():
        lines.append('<PointData Scalars="modulus">' if group == "PointData" else f"<{group}>")
        for name, array in arrays.items():
            kind = next(kind for kind, dtype in VTK_TYPES.items() if array.dtype == dtype)
            components = ' NumberOfComponents="3"' if array.ndim > 1 else ""
            lines.append(
                f'<DataArray type="{kind}" Name="{name}"{components} format="appended" '
                f'offset="{next(starts)}"/>'
            )
        lines.append(f"</{group}>")
    return "\n".join([*lines, "</Piece></UnstructuredGrid>\n"]).encode() + DATA_BEGINS


def read_arrays(path: Path, *names: str) -> list[np.ndarray]:
    """Arrays of a file that `FrameWriter` wrote, flat."""
    with path.open("rb") as file:
        head = file.read(4096)
        data = head.index(DATA_BEGINS) + len(DATA_BEGINS)
        listed = re.findall(r'type="(\w+)" Name="(\w+)".*? offset="(\d+)"', head[:data].decode())
        places = {name: (VTK_TYPES[kind], int(start)) for kind, name, start in listed}
        arrays = []
        for dtype, start in (places[name] for name in names):
            file.seek(data + start)
            content = bytearray(int.from_bytes(file.read(8), "little"))
            if not content or file.readinto(content) < len(content):
                raise ValueError(f"{path.name} is cut short")
            arrays.append(np.frombuffer(content, dtype))
    return arrays
