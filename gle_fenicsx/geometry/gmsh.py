"""Gmsh's formats 2, 4.0 and 4.1. Gmsh's own reader would run a script that is named like a mesh."""

import codecs
import re
from array import array
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from .elements import NO_GROUP, Elements, Listing, rows_at
from .gmsh_kinds import gmsh_kind
from .gmsh_stream import BinaryStream, Stream, TextStream

SECTION = re.compile(rb"\$(\w+)[ \t\r]*\n")
FORMAT = re.compile(rb"\s*(\d)(\.\d+)?[ \t]+([01])[ \t]+([48])[ \t\r]*\n")
NAME = re.compile(rb'(?m)^[ \t]*(?:(\d)[ \t]+)?-?(\d+)[ \t]+"?([^"\s][^"\r\n]*)')
COUNT = re.compile(rb"\s*(\d+)[ \t\r]*\n")


def read_gmsh(path: Path) -> Listing:
    content = path.read_bytes()
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16").encode()
    if re.match(rb"\s*\(\d+[\s(]", content):
        raise InputError("it is a Fluent mesh, not one of Gmsh. Convert it to XDMF.")
    return _Reader(content).listing()


class _Reader:
    def __init__(self, content: bytes) -> None:
        self._content = content
        self._version = 0.0
        self._binary: tuple[str, int] | None = None  # the byte order, and the bytes of a size
        self._tags: list[np.ndarray] = []
        self._points: list[np.ndarray] = []
        self._elements: list[Elements] = []
        self._groups: dict[tuple[int, int], np.ndarray] = {}  # by dimension and entity
        self._names: dict[tuple[int, int], str] = {}

    def listing(self) -> Listing:
        position = 0
        while section := SECTION.search(self._content, position):
            position = self._section(section[1].decode(), section.end())
        if not self._version:
            raise ValueError("it has no $MeshFormat")
        if not any(map(len, self._tags)) or not self._elements:
            raise ValueError("it has no nodes or no elements")
        index_of = _lookup(np.concatenate(self._tags))
        elements = [replace(block, nodes=index_of(block.nodes)) for block in self._elements]
        return Listing(np.concatenate(self._points), elements, self._names)

    def _section(self, name: str, start: int) -> int:
        """Read it if it bears on the mesh, and return where it ends."""
        if name == "NOD":
            raise _unknown_format("1")
        end = self._end(name, start)
        if name == "MeshFormat":
            self._format(self._content[start:end])
        elif name == "PhysicalNames":
            for dimension, group, text in NAME.findall(self._content, start, end):
                for each in [int(dimension)] if dimension else range(4):  # format 2.0 gives none
                    self._names[each, int(group)] = _decode(text)
        elif self._version == 2 and name in ("Nodes", "ParametricNodes", "Elements"):
            if not (count := COUNT.match(self._content, start)):
                raise ValueError(f"${name} does not begin with a count")
            end = self._parse(name, count.end(), end, int(count[1]))
        elif self._version and name in ("Entities", "PartitionedEntities", "Nodes", "Elements"):
            end = self._parse(name, start, end)
        return end + 1

    def _parse(self, name: str, start: int, end: int, count: int = 0) -> int:
        stream: Stream
        if self._binary:
            stream = BinaryStream(self._content, start, *self._binary)
        else:
            stream = TextStream(self._content[start:end], np.int64 if name == "Elements" else float)
        match name, self._version:
            case "Elements", 2:
                self._elements_2(stream, count)
            case "Elements", _:
                self._elements_4(stream)
            case "ParametricNodes", _:
                self._parametric_nodes_2(stream, count)
            case "Nodes", 2:
                self._add_nodes(*stream.records(count, ("int", 1), ("double", 3)))
            case "Nodes", _:
                self._nodes_4(stream)
            case _:
                self._entities(stream, name == "PartitionedEntities")
        if isinstance(stream, TextStream):
            is_finished = stream.is_finished
        else:
            end = self._end(name, stream.position)
            is_finished = not self._content[stream.position : end].strip()
        if not is_finished and "Entities" not in name:
            raise ValueError(f"${name} holds more than it announces")
        return end

    def _end(self, name: str, start: int) -> int:
        if (end := self._content.find(f"$End{name}".encode(), start)) < 0:
            raise ValueError(f"it ends within ${name}")
        return end

    def _format(self, text: bytes) -> None:
        if not (header := FORMAT.match(text)):
            raise ValueError("its $MeshFormat is unreadable")
        version = float(header[1] + (header[2] or b""))
        self._version = 2 if header[1] == b"2" else version
        if self._version not in (2, 4, 4.1):
            raise _unknown_format(f"{version:g}")
        if header[3] == b"1":
            is_big_endian = text.startswith(b"\0\0\0\1", header.end())
            self._binary = ">" if is_big_endian else "<", int(header[4])

    def _entities(self, stream: Stream, partitioned: bool) -> None:
        if partitioned:
            stream.one("size")
            stream.take("int", 2 * stream.one("size"))  # the ghosts
        for dimension, count in enumerate(stream.take("size", 4)):
            for _ in range(count):
                entity, parent_dimension = stream.one("int"), dimension
                if partitioned:
                    parent_dimension = stream.take("int", 2)[0]
                    stream.counted_ints()
                stream.take("double", 6 if dimension or self._version == 4 else 3)
                groups = abs(stream.counted_ints())  # the sign is an orientation
                if parent_dimension == dimension:  # a cut has the groups of what it cuts through
                    self._groups[dimension, entity] = groups
                if dimension:
                    stream.counted_ints()

    def _add_nodes(self, tags: np.ndarray, coordinates: np.ndarray) -> None:
        self._tags.append(tags.ravel())
        self._points.append(coordinates[:, :3])

    def _parametric_nodes_2(self, stream: Stream, count: int) -> None:
        for _ in range(count):
            tag, point, entity = stream.records(1, ("int", 1), ("double", 3), ("int", 2))
            self._add_nodes(tag, point)
            stream.take("double", int(entity[0, 0]) % 3)  # points and volumes have no parameters

    def _elements_2(self, stream: Stream, count: int) -> None:
        """Each element has its own type and number of labels, of which the first is its group."""
        numbers = stream.remaining_ints()
        view, at = numbers.data, 0
        starts: dict[int, array] = defaultdict(lambda: array("q"))  # of the labels, by type
        ends: dict[int, array] = defaultdict(lambda: array("q"))
        sizes: dict[int, int] = {}
        while count > 0:
            if at + 2 + count > len(view):
                raise ValueError("$Elements holds less than it announces")
            if self._binary:
                number, run, labels = view[at : at + 3]
                first = at + 4
            else:
                (_, number, labels), run, first = view[at : at + 3], 1, at + 3
            if number not in sizes:
                sizes[number] = gmsh_kind(number).size
            width = 1 + labels + sizes[number]
            at = first - 1 + run * width
            if min(run, labels) < 0 or at > len(view):
                raise ValueError("$Elements holds less than it announces")
            starts[number].extend(range(first, at + 1, width))
            ends[number].extend(range(first + labels, at + 1, width))
            count -= run
        stream.take("int", at)
        for number, size in sizes.items():
            labels_at, nodes_at = np.array(starts[number]), np.array(ends[number])
            groups = abs(rows_at(numbers, labels_at, 1))
            groups[(labels_at == nodes_at) | (groups[:, 0] == 0)] = NO_GROUP
            nodes = rows_at(numbers, nodes_at, size)
            self._elements.append(Elements(gmsh_kind(number), nodes, groups))

    def _nodes_4(self, stream: Stream) -> None:
        for _ in range(self._block_count(stream)):
            dimension, _, parametric, count = self._block_header(stream)
            coordinates = "double", 3 + (dimension if parametric else 0)
            if self._version == 4:
                self._add_nodes(*stream.records(count, ("int", 1), coordinates))
            else:
                self._add_nodes(stream.take("size", count), *stream.records(count, coordinates))

    def _elements_4(self, stream: Stream) -> None:
        tag = "int" if self._version == 4 else "size"
        for _ in range(self._block_count(stream)):
            dimension, entity, number, count = self._block_header(stream)
            kind = gmsh_kind(number)
            _, nodes = stream.records(count, (tag, 1), (tag, kind.size))
            groups = self._groups.get((dimension, entity), np.empty(0, np.int64))
            self._elements.append(
                Elements(kind, nodes, np.broadcast_to(groups, (count, len(groups))))
            )

    def _block_count(self, stream: Stream) -> int:
        return int(stream.take("size", 2 if self._version == 4 else 4)[0])

    def _block_header(self, stream: Stream) -> tuple[int, int, int, int]:
        dimension, entity, detail = stream.take("int", 3).tolist()
        if self._version == 4:
            dimension, entity = entity, dimension
        if not 0 <= dimension <= 3:
            raise ValueError(f"it has an entity of dimension {dimension}")
        return dimension, entity, detail, stream.one("size")


def _lookup(tags: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """From tags to places in the file, or -1. A table as long as the largest tag might not fit."""
    order = np.argsort(tags, kind="stable")
    ascending = tags[order]

    def index_of(wanted: np.ndarray) -> np.ndarray:
        found = np.searchsorted(ascending, wanted, side="right") - 1
        return np.where(ascending[found] == wanted, order[found], -1)

    return index_of


def _decode(name: bytes) -> str:
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("cp1252", "replace")


def _unknown_format(version: str) -> InputError:
    return InputError(f"it is in Gmsh's format {version}. Save it in format 4.1 or 2.2.")
