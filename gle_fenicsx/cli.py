"""The `gle-fenicsx` command."""

import argparse
import contextlib
import csv
import io
import json
import re
import signal
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mpi4py import MPI

from .doctor import diagnose
from .errors import GleError, GleWarning, InputError
from .io.case import EXAMPLES, example_file, example_files, parse_setting, read_case
from .io.progress import say
from .model.problem import Problem
from .parallel import abort, limit_threads, on_root, together
from .plotting import plot
from .running.figures import figure_lines, stability_lines
from .running.run import run
from .running.steady import steady
from .stopping import Stopped
from .studies.convergence import converge
from .studies.paper import paper_tables
from .version import VERSION

WORLD = MPI.COMM_WORLD


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parse(arguments)
    limit_threads()
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # `| head` ends us quietly
    with warnings.catch_warnings(action="always", category=GleWarning):
        warnings.showwarning = lambda message, *_, **__: say(WORLD, f"warning: {message}")
        try:
            return options.command(options) or 0
        except GleError as error:
            say(WORLD, f"error: {error}")
            status = 2 if isinstance(error, InputError) else 1
        except Stopped as stop:
            say(WORLD, str(stop))
            status = stop.status
        except (KeyboardInterrupt, MemoryError) as error:
            short_of_memory = isinstance(error, MemoryError)
            remedy = "error: out of memory. Use fewer cells, or more hosts."
            say(MPI.COMM_SELF, remedy if short_of_memory else "Interrupted.")
            status = 1 if short_of_memory else 130
            abort(status)
    WORLD.barrier()  # a launcher may kill rank 0 as soon as another rank exits
    return status


def _show(text: object) -> None:
    if WORLD.rank == 0:
        print(text, flush=True)


def _problem(options: argparse.Namespace) -> Problem:
    with together(WORLD):
        return read_case(options.case, dict(map(parse_setting, options.set)))


def _out(options: argparse.Namespace) -> Path:
    return options.out or Path("results") / options.case.stem


def _run(options: argparse.Namespace) -> None:
    summary = run(
        _problem(options), _out(options), resume=options.resume, overwrite=options.overwrite
    )
    done = f"Done: t = {summary['time']:g} after {summary['steps']} steps, in {_out(options)}"
    _show("\n".join([done, *figure_lines(summary)]))


def _steady(options: argparse.Namespace) -> None:
    wishes = {name: getattr(options, name) for name in ("mass", "eigenvalues", "overwrite")}
    summary = steady(_problem(options), _out(options), **wishes).summary
    done = f"Done: a steady state after {summary['newton_steps']} Newton steps, in {_out(options)}"
    _show("\n".join([done, *figure_lines(summary), *stability_lines(summary)]))


def _converge(options: argparse.Namespace) -> None:
    names = ("cells", "steps", "refine", "degrees", "times")
    levels = {name: getattr(options, name) for name in names}
    _show(converge(_problem(options), **levels, out=_out(options), overwrite=options.overwrite))
    say(WORLD, f"Tables and the plot are in {_out(options)}")


def _paper(options: argparse.Namespace) -> None:
    _show(paper_tables(options.out))
    say(WORLD, f"Tables and the plot are in {options.out}")


def _plot(options: argparse.Namespace) -> None:
    _show("\n".join(map(str, on_root(WORLD, lambda: plot(options.folder)))))


def _example(options: argparse.Namespace) -> None:
    if options.name is None:
        rows = csv.DictReader((EXAMPLES / "listing.csv").read_text("utf-8").splitlines())
        listing = {row["name"]: row for row in rows}  # with the seconds on one core
        for name, path in example_files().items():
            shows = path.read_text("utf-8").splitlines()[0].removeprefix("# ")
            seconds, command = listing[name]["seconds"], listing[name]["command"]
            use = "" if command == "run" else f" For `{command}`."
            _show(f"{name:<21}{'~' + seconds:>4} s  {shows}{use}")
        return
    text = example_file(options.name).read_text("utf-8").rstrip()
    # The printed case must work from any folder.
    _show(
        re.sub(r'(?m)^mesh = "(.*?)"', lambda m: f"mesh = {json.dumps(str(EXAMPLES / m[1]))}", text)
    )


def _doctor(_: argparse.Namespace) -> int:
    healthy = True
    for passed, line in diagnose(WORLD):
        _show(f"{'ok   ' if passed else 'FAULT'} {line}")
        healthy &= passed
    return 0 if healthy else 1


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="gle-fenicsx",
        description="Solve the generalized complex Ginzburg-Landau equation. "
        "Commands that compute also run under mpirun.",
    )
    parser.add_argument("--version", action="version", version=VERSION)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(function: Any, purpose: str) -> argparse.ArgumentParser:
        name = function.__name__.lstrip("_")
        # Abbreviations would become promises, and the next flag would break them.
        sub = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        sub.set_defaults(command=function)
        return sub

    one, study = command(_run, "one simulation"), command(_converge, "a refinement study")
    state = command(_steady, "a steady or uniformly rotating state, and its stability")
    for sub in (one, study, state):
        sub.add_argument("case", type=Path, metavar="CASE", help="a case file")
        sub.add_argument("--out", type=Path, metavar="DIR", help="default: results/<case's name>")
        sub.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="section.key=VALUE",
            help="override a key; an empty VALUE drops it",
        )
        sub.add_argument("--overwrite", action="store_true", help="replace earlier results in DIR")
    one.add_argument("--resume", action="store_true", help="continue from the checkpoint in DIR")
    state.add_argument("--mass", type=float, metavar="M", help="where the equation conserves it")
    state.add_argument("--eigenvalues", type=int, default=0, metavar="N", help="the N rightmost")
    for flag, meaning in (
        ("--cells", "cells on a box's first axis; alone, the step shrinks with h"),
        ("--steps", "numbers of steps to the end; alone, the mesh stays"),
        ("--refine", "refinements of a mesh file, in place of --cells"),
        ("--degrees", "degrees on the case's mesh, in place of --cells"),
    ):
        study.add_argument(flag, type=int, nargs="+", metavar="N", help=meaning)
    study.add_argument("--times", type=float, nargs="+", metavar="T", help="default: the end")
    command(_paper, "the five tables of Li, Shi and Wang").add_argument(
        "--out",
        type=Path,
        default=Path("results/paper"),
        metavar="DIR",
        help="default: %(default)s",
    )
    command(_plot, "pictures and a movie of a simulation").add_argument("folder", metavar="DIR")
    command(_example, "list the shipped cases, or print one").add_argument(
        "name", nargs="?", metavar="NAME"
    )
    command(_doctor, "check the installation")

    with contextlib.ExitStack() as stack:
        if WORLD.rank > 0:
            stack.enter_context(contextlib.redirect_stdout(io.StringIO()))
            stack.enter_context(contextlib.redirect_stderr(io.StringIO()))
        return parser.parse_args(arguments)
