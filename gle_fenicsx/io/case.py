"""Case files: reading them as people save them, and writing the resolved one."""

import codecs
import dataclasses
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ..errors import InputError, suggest
from ..model.formula import constant, parameter_named, resolve_parameters
from ..model.petsc_options import check_harmless
from ..model.problem import SECTIONS, Problem
from ..model.solver import Solver

FORMAT = 1
LARGEST_FILE = 2**20
EXAMPLES = Path(__file__).parents[1] / "cases"
NUMBERS = (
    *(
        "nu",
        "eta",
        "kappa",
        "zeta",
        "white_noise",
        "box",
        "radius",
        "cells",
        "refine",
        "degree",
        "noise",
        "seed",
    ),
    *("step", "end", "order", "tolerance", "every", "checkpoint_every", "probes"),
)
PATHS = (("domain", "mesh"), ("solution", "start_from"))
TYPOGRAPHY = str.maketrans("−–“”„‘’\u00a0\u202f", '--"""\'\'  ', "\u200b\ufeff\x1a")
Table = dict[str, Any]


def read_case(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Problem:
    """The problem in a case file. `overrides` maps "section.key" to a value, or None to drop it."""
    path = Path(path)
    table = _sections(_parse(path, _decode(path)))
    for key, value in (overrides or {}).items():
        _override(table, key, value)
    for section, key in PATHS:
        if isinstance(given := table[section].get(key), str):
            # It is meant from the case file, but from the shell if it is found only there.
            given = Path(given.replace("\\", "/")).expanduser()
            typed = f"{section}.{key}" in (overrides or {}) or key == "start_from"
            from_shell = typed and not (path.parent / given).exists()
            table[section][key] = given if from_shell else path.parent / given
    parameters, boundary = resolve_parameters(table.pop("parameters")), table.pop("boundary")
    given_sections = {name: keys for name, keys in table.items() if keys or name != "time"}
    sections = {name: _build(name, keys, parameters) for name, keys in given_sections.items()}
    return Problem(**sections, parameters=parameters, boundary=boundary)


def example_files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(EXAMPLES.glob("*.toml"))}


def example_file(name: str) -> Path:
    files = example_files()
    if (known := name.lower().removesuffix(".toml").replace("-", "_")) not in files:
        raise InputError(f"There is no example '{name}'. {suggest(name, files)}")
    return files[known]


def example(name: str, overrides: Mapping[str, Any] | None = None) -> Problem:
    """A shipped case, as `gle-fenicsx example` lists them."""
    return read_case(example_file(name), overrides)


def parse_setting(setting: str) -> tuple[str, Any]:
    """`section.key=VALUE`, where VALUE is TOML, a bare formula, or nothing to drop the key."""
    key, equals, text = (part.strip() for part in setting.translate(TYPOGRAPHY).partition("="))
    if not equals:
        raise InputError(f"--set {setting}: write section.key=VALUE, such as time.end=2.")
    try:
        return key, tomllib.loads(f"v = {text}")["v"]
    except (ValueError, RecursionError):
        return key, text or None


def _decode(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(
            f"Cannot read the case file {path}: {error.strerror}. "
            "`gle-fenicsx example NAME > case.toml` writes one to start from."
        ) from None
    if len(raw) > LARGEST_FILE:
        raise InputError(f"{path} is over 1 MB, and so is no case file. Give the .toml file.")
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    return re.sub(r"\r+\n?", "\n", text)


def _parse(path: Path, text: str) -> Table:
    for spelling in (text, text.translate(TYPOGRAPHY)):
        try:
            return tomllib.loads(spelling)
        except (ValueError, RecursionError) as error:
            fault = str(error).replace("end of document", f"line {len(text.splitlines())}")
    number = re.search(r"at line (\d+)", fault)
    line = f": {text.split(chr(10))[int(number[1]) - 1].strip()[:80]!r}" if number else ""
    raise InputError(
        f"{path} is not valid TOML: {fault}{line}. Write each key once as key = value, with "
        "formulas and words in quotes, numbers as 0.5, and paths with /."
    )


def _lower_case(table: Table, prefix: str) -> Table:
    lowered: Table = {}
    for key, value in table.items():
        if (name := key.strip().lower()) in lowered:
            raise InputError(f"{prefix}{name} is given twice, in different letter case. Keep one.")
        lowered[name] = value
    return lowered


def _sections(document: Table) -> dict[str, Table]:
    document = _lower_case(document, "")
    if (version := document.pop("format", FORMAT)) != FORMAT:
        raise InputError(
            f"format = {version!r}: this release reads format {FORMAT}. Upgrade gle_fenicsx."
        )
    table: dict[str, Table] = {name: {} for name in (*SECTIONS, "parameters", "boundary")}
    for name, keys in document.items():
        if name not in table:
            raise InputError(
                f"Unknown section or key '{name}'. {_home(name) or suggest(name, table)}"
            )
        if not isinstance(keys, dict):
            remedy = _home(name) or f"Write [{name}] on a line of its own."
            raise InputError(f"'{name}' is a section. {remedy}")
        table[name] = keys if name in ("parameters", "boundary") else _lower_case(keys, f"{name}.")
    for part, keys in table["boundary"].items():
        if isinstance(keys, dict):
            table["boundary"][part] = _lower_case(keys, f"boundary.{part}.")
    return table


def _keys(section: str) -> list[str]:
    return [field.name for field in dataclasses.fields(SECTIONS[section])]


def _home(key: str) -> str | None:
    return next((f"It belongs under [{name}]." for name in SECTIONS if key in _keys(name)), None)


def _override(table: dict[str, Table], dotted: str, value: Any) -> None:
    section, dot, key = dotted.partition(".")
    if not dot or (section := section.lower()) not in table:
        remedy = _home(dotted.lower()) or suggest(section, table)
        raise InputError(f"Cannot set '{dotted}': write section.key. {remedy}")
    if section == "boundary":
        return _override_boundary(table[section], key, value)
    if section != "parameters":
        key = key.lower()
    elif known := parameter_named(key, table[section]):
        key = known
    elif not re.search(rf"\b{re.escape(key)}\b", repr(table)):
        remedy = suggest(key, table[section]) if table[section] else "Use it in a formula first."
        raise InputError(f"Cannot set '{dotted}': the case has no such parameter. {remedy}")
    table[section][key] = value
    if value is None and (section in ("parameters", "solver") or key in _keys(section)):
        del table[section][key]


def _override_boundary(parts: Table, dotted: str, value: Any) -> None:
    """`NAME.key` sets a key, and `NAME` the whole table."""
    name, _, key = dotted.rpartition(".")
    name = (name or key).strip('"')
    name = next((part for part in parts if part.casefold() == name.casefold()), name)
    if "." in dotted and isinstance(parts.setdefault(name, {}), dict):
        parts, name = parts[name], key.lower()
    parts[name] = value
    if value is None:
        del parts[name]


def _build(section: str, keys: Table, parameters: Mapping[str, Any]) -> Any:
    if section == "solver":
        solver = Solver(method=keys.pop("method", "auto"), options=keys)
        check_harmless(solver.options)
        return solver
    for key in keys:
        if key not in _keys(section):
            remedy = _home(key) or suggest(key, _keys(section))
            raise InputError(f"{section}.{key}: unknown key. {remedy}")
    for field in dataclasses.fields(SECTIONS[section]):
        if field.default is dataclasses.MISSING and field.name not in keys:
            raise InputError(f"{section}.{field.name} is missing. Add it under [{section}].")

    def evaluated(key: str, value: Any) -> Any:
        if isinstance(value, list):
            return [evaluated(key, item) for item in value]
        return constant(f"{section}.{key}", value, parameters) if isinstance(value, str) else value

    numbers = {key: evaluated(key, value) for key, value in keys.items() if key in NUMBERS}
    return SECTIONS[section](**keys | numbers)


def case_text(problem: Problem, mesh_file: str | None) -> str:
    """The problem with every default filled in. What only Python can hold is marked as such."""
    table: Table = {"format": FORMAT, "parameters": _plain(dict(problem.parameters))}
    for name in (name for name in SECTIONS if getattr(problem, name) is not None):
        keys = {key: getattr(getattr(problem, name), key) for key in _keys(name)}
        keys |= keys.pop("options", {})
        table[name] = _plain(keys)
    if problem.boundary:
        table["boundary"] = {name: _plain(vars(part)) for name, part in problem.boundary.items()}
    if mesh_file:
        table["domain"]["mesh"] = mesh_file
    return tomli_w.dumps(table)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return str(value.absolute())
    if isinstance(value, complex):
        return repr(value)
    if isinstance(value, str | int | float):
        return value
    return f"<a Python {type(value).__name__}: repeat this run from its script>"
