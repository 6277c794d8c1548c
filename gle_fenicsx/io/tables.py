"""A table of errors and orders as text, Markdown, LaTeX and CSV."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

Rows = Sequence[Mapping[str, Any]]
LATEX = {
    "t": "$t$",
    "cells": "cells",
    "step": r"$\tau$",
    "l2": r"$\|u-U_h\|_0$",
    "h1": r"$\|u-U_h\|_1$",
    "superclose_h1": r"$\|I_hu-U_h\|_1$",
    "postprocessed_h1": r"$\|u-I_{2h}^2U_h\|_1$",
    "estimated_h1": r"$\|I_{2h}^2U_h-U_h\|_1$",
    "difference_l2": r"$\|\delta U_h\|_0$",
    "difference_h1": r"$\|\delta U_h\|_1$",
    "extrapolated_l2": r"$\|u^*-U_h\|_0$",
    "extrapolated_h1": r"$\|u^*-U_h\|_1$",
}


def _entry(column: str, value: Any) -> str:
    if value is None:
        return "-"
    if column.endswith("_order"):
        return f"{value:.2f}"
    if isinstance(value, int | str):
        return str(value)
    return f"{value:.6g}" if column in ("t", "step") else f"{value:.4e}"


def _cells(rows: Rows, columns: Sequence[str]) -> list[list[str]]:
    header = ["order" if column.endswith("_order") else column for column in columns]
    return [header, *([_entry(column, row.get(column)) for column in columns] for row in rows)]


def _aligned(cells: list[list[str]], separator: str) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*cells)]
    return [separator.join(map(str.rjust, line, widths)) for line in cells]


def as_text(rows: Rows, columns: Sequence[str]) -> str:
    return "\n".join(_aligned(_cells(rows, columns), "  "))


def as_markdown(rows: Rows, columns: Sequence[str]) -> str:
    header, *body = _cells(rows, columns)
    lines = _aligned([header, ["--:"] * len(header), *body], " | ")
    return "\n".join(f"| {line} |" for line in lines)


def as_latex(rows: Rows, columns: Sequence[str]) -> str:
    """A tabular that needs no package, and fits an article's text width."""
    header, *body = _cells(rows, columns)
    lines = [[LATEX.get(name, name) for name in header]]
    lines += [[_latex_number(text) for text in line] for line in body]
    head, *rest = (line + r" \\" for line in _aligned(lines, " & "))
    return "\n".join(
        [
            r"{\footnotesize\setlength{\tabcolsep}{2.5pt}\renewcommand{\arraystretch}{1.25}%",
            rf"\begin{{tabular}}{{{'c' * len(columns)}}}",
            *(r"\hline", head, r"\hline", *rest, r"\hline"),
            r"\end{tabular}}",
        ]
    )


def _latex_number(text: str) -> str:
    if text == "-":
        return "--"
    if "e" not in text:
        return f"${text}$"
    mantissa, exponent = f"{float(text):.2e}".split("e")
    return rf"${mantissa}{{\cdot}}10^{{{int(exponent)}}}$"


def as_csv(rows: Rows, columns: Sequence[str]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
