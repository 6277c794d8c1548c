"""The XML of an XDMF file, and the arrays that it holds or points to."""

import importlib
import math
import os
import sys
from pathlib import Path, PureWindowsPath
from types import ModuleType
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from ..errors import InputError

LONGEST_ENTITY = 256
BEST_COMPRESSION = 1100  # of deflate


class Document:
    def __init__(self, path: Path) -> None:
        self._folder = path.resolve().parent
        self.root = _parse(path)

    def find(self, xpath: str) -> Element | None:
        return self.root.find(xpath.strip().replace("/Xdmf", ".", 1))

    def follow(self, element: Element) -> Element:
        """What the element refers to, or else itself."""
        if (reference := element.get("Reference")) is None:
            return element
        xpath = (element.text or "") if reference == "XML" else reference
        if (target := self.find(xpath)) is None:
            raise ValueError(f"it refers to {xpath.strip()}, which it does not have")
        return self.follow(target)

    def array(self, parent: Element, index: int = 0) -> np.ndarray:
        """The numbers of one of the element's data items."""
        items = parent.findall("DataItem")
        if index >= len(items):
            raise ValueError(f"its {parent.tag} has no data")
        item = self.follow(items[index])
        if (kind := item.get("ItemType", "Uniform")).lower() != "uniform":
            raise InputError(f"it has a data item of type {kind}. Save it with plain arrays.")
        text, form = (item.text or "").strip(), item.get("Format", "XML").upper()
        if form == "HDF":
            name, dataset = text.rsplit(":", 1)
            return _read_hdf(self._beside(name), dataset)
        shape = [int(length) for length in item.get("Dimensions", "").split()]
        if form == "XML":
            numbers = _from_text(text, _number_type(item, "8"))
        elif form == "BINARY":
            dtype = _number_type(item, "4")
            if (endian := item.get("Endian", "").lower()) in ("big", "little"):
                dtype = dtype.newbyteorder(">" if endian == "big" else "<")
            numbers = np.fromfile(self._beside(text), dtype, offset=int(item.get("Seek", 0)))
            numbers = numbers[: math.prod(shape)]
        else:
            raise ValueError(f"it has data in the unknown format {form}")
        if shape and (min(shape) < 0 or math.prod(shape) != numbers.size):
            raise ValueError(f"its {parent.tag} does not hold as many numbers as it announces")
        return numbers.reshape(shape or -1)

    def _beside(self, name: str) -> Path:
        """Some writers give the path from where they ran, though the files are in one folder."""
        paths = self._folder / name, self._folder / PureWindowsPath(name).name
        if found := next(filter(Path.is_file, paths), None):
            return found
        raise InputError(f"its data file {paths[0]} is missing. Keep the two files together.")


def _parse(path: Path) -> Element:
    def check_entity(name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        # Entities often stand for a file's name. Nested ones could expand without bound.
        if is_parameter or value is None or "&" in value or len(value) > LONGEST_ENTITY:
            raise InputError(f"its XML entity {name} is not short plain text. Write it out.")

    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = parser.specified_attributes = True
    parser.EntityDeclHandler = check_entity
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    with path.open("rb") as file:
        parser.ParseFile(file)
    return builder.close()


def _number_type(item: Element, default_precision: str) -> np.dtype:
    name = item.get("NumberType") or item.get("DataType") or "Float"
    code = {"int": "i", "uint": "u", "char": "i", "uchar": "u"}.get(name.lower(), "f")
    return np.dtype(f"{code}{int(item.get('Precision', default_precision))}")


def _from_text(text: str, stated: np.dtype) -> np.ndarray:
    try:
        return np.fromstring(text, stated if stated.kind == "f" else np.int64, sep=" ")
    except ValueError:
        raise ValueError("it has other text where a number belongs") from None


def _read_hdf(path: Path, name: str) -> np.ndarray:
    with _load_h5py().File(path, "r") as file:
        dataset = file[name]
        is_stored = dataset.nbytes <= BEST_COMPRESSION * path.stat().st_size
        if dataset.dtype.kind not in "iuf" or dataset.external or not is_stored:
            raise ValueError(f"{path.name} does not hold the numbers of {name}")
        return dataset[()]


def _load_h5py() -> ModuleType:
    """Bind it to its own HDF5. The binary wheel's, of another version, would take its place."""
    flags = sys.getdlopenflags()
    sys.setdlopenflags(flags | getattr(os, "RTLD_DEEPBIND", 0))
    try:
        return importlib.import_module("h5py")
    finally:
        sys.setdlopenflags(flags)
