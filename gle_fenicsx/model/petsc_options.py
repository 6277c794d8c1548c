"""Which PETSc options a case file may set. A case file is data, and PETSc can do far more."""

import difflib
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from ..errors import InputError

LONGEST = 250  # PETSc cuts a longer name or value short, and would read another than we checked
UNRESTRICTED = (
    "A case file takes only options that cannot write files, load code or open a connection. "
    "Any other works from your own Python program, as gle_fenicsx.Solver(options=...), "
    "or in PETSC_OPTIONS with the prefix -gle_."
)


@dataclass(frozen=True)
class Rule:
    """The values that an option may take."""

    pattern: str
    advice: str
    choices: tuple[str, ...] = ()


_ITEM = r"(?:[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?|\w[\w+/-]*)"
VALUE = Rule(
    rf"(?:(?>{_ITEM}(?![^,]))(?:,|$))*", "Give a number, true or false, a word, or a list as '1,2'."
)
VIEWER = Rule(
    r"true|false|none|(ascii)?(:(stdout)?(:(default|failed|ascii_(info|info_detail|dense)))?)?",
    "Give true, which prints to standard output.",
)


def check_harmless(options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        # pc_fieldsplit_0_fields has its number inside, and is listed without it.
        splits = _splits(re.sub(r"_\d+(?=_fields(_col)?$)", "", name))
        rule = next((rules()[option] for _, option in splits if option in rules()), None)
        if rule is None:
            raise InputError(
                f"solver.{name:.{LONGEST}} is not among the PETSc options known to be harmless. "
                f"{_spelling(name)} {UNRESTRICTED}"
            )
        text = str(value).lower() if isinstance(value, bool) else str(value)
        if len(text) > LONGEST or not re.fullmatch(rule.pattern, text, re.ASCII):
            nearest = difflib.get_close_matches(text[:LONGEST], rule.choices, n=1, cutoff=0.7)
            advice = f"Did you mean '{nearest[0]}'?" if nearest else rule.advice
            raise InputError(f"solver.{name} = {value!r:.60} is refused. {advice} {UNRESTRICTED}")


@cache
def _table() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def rules() -> dict[str, Rule]:
    """For each harmless option, without a prefix."""
    found = {
        stem + word: rule
        for kind, rule in (("values", VALUE), ("viewers", VIEWER))
        for stem, words in _table()[kind].items()
        for word in words.split()
    }
    for names, words in _table()["choices"].items():
        choices = tuple(words.split())
        one = f"(?i:{'|'.join(choices)})"
        for name in names.split():
            pattern = f"{one}(,{one})*" if name == "pc_composite_pcs" else one
            found[name] = Rule(pattern, f"Choose from: {', '.join(choices)}.", choices)
    return found


def _splits(name: str) -> Iterator[tuple[str, str]]:
    """Each way to read the name as inner solvers' prefixes and an option, shortest prefix first."""
    prefix = re.compile(rf"(?:{'|'.join(_table()['prefixes'].split())})_(?:[0-9]+_)?")
    start = 0
    while len(name) <= LONGEST:
        yield name[:start], name[start:]
        if not (found := prefix.match(name, start)):
            return
        start = found.end()


def _spelling(name: str) -> str:
    known = ["method", *(prefix + option for prefix, _ in _splits(name) for option in rules())]
    nearest = difflib.get_close_matches(name[:LONGEST], known, n=1, cutoff=0.8)
    return f"Check its spelling: did you mean '{nearest[0]}'?" if nearest else "Check its spelling."
