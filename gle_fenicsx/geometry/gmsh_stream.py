"""The numbers in a section of a Gmsh file, as text or binary.

A count is checked against what the file holds before anything is made of it.
"""

from abc import ABC, abstractmethod

import numpy as np

from .elements import whole

Field = tuple[str, int]  # "int", "size" or "double", and how many of them a record has


class Stream(ABC):
    position: int

    @abstractmethod
    def records(self, count: int, *fields: Field) -> list[np.ndarray]:
        """The next records: an array [record, entry] for each field."""

    @abstractmethod
    def remaining_ints(self) -> np.ndarray:
        """Without moving on."""

    def take(self, kind: str, count: int) -> np.ndarray:
        return self.records(count, (kind, 1))[0].ravel()

    def one(self, kind: str) -> int:
        return int(self.take(kind, 1)[0])

    def counted_ints(self) -> np.ndarray:
        return self.take("int", self.one("size"))

    def _advance(self, length: int, end: int) -> int:
        start = self.position
        if not 0 <= length <= end - start:
            raise ValueError("a section holds less than it announces")
        self.position += length
        return start


class TextStream(Stream):
    def __init__(self, text: bytes, dtype: type) -> None:
        try:
            self._numbers: np.ndarray = np.fromstring(text, dtype, sep=" ")
        except ValueError:
            raise ValueError("it has other text where a number belongs") from None
        self.position = 0

    @property
    def is_finished(self) -> bool:
        return self.position == len(self._numbers)

    def records(self, count: int, *fields: Field) -> list[np.ndarray]:
        width = sum(length for _, length in fields)
        start = self._advance(count * width, len(self._numbers))
        table = self._numbers[start : self.position].reshape(count, width)
        columns = []
        for kind, length in fields:
            column, table = table[:, :length], table[:, length:]
            columns.append(column if kind == "double" else whole(column))
        return columns

    def remaining_ints(self) -> np.ndarray:
        return self._numbers[self.position :]


class BinaryStream(Stream):
    def __init__(self, content: bytes, position: int, byte_order: str, size_bytes: int) -> None:
        self._content, self.position = content, position
        codes = {"int": "i4", "size": f"i{size_bytes}", "double": "f8"}
        self._types = {kind: np.dtype(byte_order + code) for kind, code in codes.items()}

    def records(self, count: int, *fields: Field) -> list[np.ndarray]:
        record = np.dtype([("", self._types[kind], (length,)) for kind, length in fields])
        start = self._advance(count * record.itemsize, len(self._content))
        table = np.frombuffer(self._content, record, count, start)
        return [
            table[f"f{k}"].astype(float if kind == "double" else np.int64)
            for k, (kind, _) in enumerate(fields)
        ]

    def remaining_ints(self) -> np.ndarray:
        count = (len(self._content) - self.position) // 4
        return np.frombuffer(self._content, self._types["int"], count, self.position).astype("i4")
