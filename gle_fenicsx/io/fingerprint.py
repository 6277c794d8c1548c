"""A few numbers that tell one problem from another, however its formulas are spelled.

Checkpoints store them, so how they are computed is part of that format. Each group of numbers is
compared against its own largest one, so that the units do not matter.
"""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..discrete.system import System
from ..geometry.grid import Facets, facet_ids
from ..geometry.reference import sub_cells
from ..model.expression import ZERO, substitute
from ..model.sampling import AXES, CHUNK, Function
from ..parallel import together
from ..space.facets import nodes_on

Groups = list[list[float]]
Fingerprint = Mapping[str, Groups]
GOLDEN = 0.6180339887498949
MODULI = np.geomspace(1e-8, 1e8, 33)  # each is the start of a band
TIMES = np.arange(24) * GOLDEN % 1
SHARED_POINTS, MOST_POINTS_IN_TIME = 64, 4000


class Identity(NamedTuple):
    horizon: float  # what changes in time is sampled up to here
    problem: Fingerprint


def fingerprint(system: System, initial: np.ndarray, horizon: float) -> Identity:
    space, problem, functions = system.space, system.problem, system.functions
    own, sampler = slice(space.owned), _Sampler(system, horizon)
    found: dict[str, Groups] = {
        "domain.degree": [[space.degree]],
        "the mesh": [[space.size], [space.cell_count]],
        "the shape of the mesh": [sampler.sums(x, space.ids[own]) for x in space.points[own].T],
        **{
            f"equation.{k}": [[getattr(problem.equation, k)]]
            for k in ("nu", "eta", "kappa", "zeta")
        },
    }
    for term in functions.terms:
        nodes = [node for parts in term.linear.values() for node in parts]
        for node in (*nodes, term.rate, term.forcing):
            if node is not ZERO:
                found.setdefault(term.key, []).extend(sampler.in_cells(Function(term.key, node)))
    # A derived source can be mere rounding, and the exact solution stands for it.
    source = functions.exact if problem.equation.source is None else functions.source
    if source is not None and source.node is not ZERO:
        found.setdefault(source.key, []).extend(sampler.in_cells(source))
    for condition, facets in system.walls.parts:
        groups = found.setdefault(condition.key, [])
        groups += [[zlib.crc32(condition.kind.encode())]]
        groups += sampler.on_walls(facets, condition.alpha)
        key = condition.key if condition.is_named else "domain.boundary_value"
        found.setdefault(key, []).extend(sampler.on_walls(facets, condition.value))
    if problem.equation.white_noise:
        found["equation.white_noise"] = [[problem.equation.white_noise]]
        found["solution.seed"] = [[zlib.crc32(str(problem.solution.seed).encode())]]
    found["the initial state"] = [sampler.sums(initial[own], space.ids[own])]
    found["output.probes"] = [list(point) for point in problem.output.probes]
    return Identity(horizon, found)


def first_difference(stored: Fingerprint, current: Fingerprint) -> str | None:
    for name in {**current, **stored}:
        then, now = stored.get(name, []), current.get(name, [])
        if len(then) != len(now) or not all(map(_agree, then, now)):
            return name
    return None


def _agree(then: Sequence[float], now: Sequence[float]) -> bool:
    scale = np.max(np.abs(then), initial=0)
    return len(then) == len(now) and np.allclose(now, then, rtol=0, atol=1e-10 * scale)


class _Sampler:
    def __init__(self, system: System, horizon: float) -> None:
        self._space, self._comm, self._times = system.space, system.comm, horizon * TIMES
        # A point beside each node or so, off any axis of symmetry.
        space = system.space
        pieces = space.cell_nodes[:, sub_cells(space.cell, space.degree)]
        shares = 1 + np.arange(pieces.shape[-1]) * GOLDEN % 1
        labels = space.cell_ids[:, None] * pieces.shape[1] + np.arange(pieces.shape[1])
        self._labels = labels.ravel()
        self._points: Any = sum(
            share / shares.sum() * space.points[corner.ravel()]
            for share, corner in zip(shares, np.moveaxis(pieces, -1, 0))
        )
        self._count = space.cell_count * pieces.shape[1]

    def sums(self, values: np.ndarray, labels: np.ndarray) -> list[float]:
        values = np.nan_to_num(values + 0j * labels, nan=0, posinf=0, neginf=0)
        weights = 1 + labels * GOLDEN % 1
        parts = [weights @ part for part in (values.real, values.imag, abs(values))]
        return np.nan_to_num(self._comm.allreduce(np.array(parts))).tolist()

    def in_cells(self, function: Function) -> Iterator[list[float]]:
        if not function.node.variables:
            yield [function.node.value.real, function.node.value.imag]
            return
        if function.node.variables - {"t", "u_re", "u_im"}:
            yield self._at(function, self._points, self._labels, [GOLDEN * self._times[1]])
        few = self._labels % (self._count // MOST_POINTS_IN_TIME | 1) == 0
        if "t" in function.node.variables:
            yield self._at(function, self._points[few], self._labels[few], self._times)
        if function.node.variables & {"u_re", "u_im"}:
            few = self._labels % (self._count // SHARED_POINTS | 1) == 0
            copies = SHARED_POINTS // min(self._count, SHARED_POINTS)
            labels = (copies * self._labels[few, None] + np.arange(copies)).ravel()
            points = self._points[few].repeat(copies, axis=0)
            for modulus in MODULI:
                try:
                    yield self._at(function, points, labels, self._times[1:2], modulus)
                except Exception:  # a user's function may refuse moduli that it will never meet
                    yield []

    def on_walls(self, facets: Facets, function: Function) -> Groups:
        """Where the part lies, and the function there."""
        space = self._space
        labels = facet_ids(space.cell, space.cell_ids[facets[0]], facets[1])
        groups = [self.sums(np.ones(len(labels)), labels)]
        if function.node is not ZERO:
            nodes = nodes_on(space, facets)
            labels = (labels[:, None] + space.ids[nodes]).ravel()
            times = self._times if "t" in function.node.variables else self._times[:1]
            on_wall = self._at(function, space.points[nodes.ravel()], labels, times)
            # Data that vanish on a wall are mere rounding there, so their size inside counts too.
            centres = space.points[space.cell_nodes[facets[0]]].mean(axis=1)
            groups.append([*on_wall, 1e-3 * max(self._at(function, centres, facets[1], times))])
        return groups

    def _at(
        self,
        function: Function,
        points: np.ndarray,
        labels: np.ndarray,
        times: Sequence[float] | np.ndarray,
        modulus: float = 0.5,
    ) -> list[float]:
        """Means count as their arguments, and what only the mesh knows as fixed numbers."""
        node = function.node
        while means := {n: n.args[0] * GOLDEN for n in node.order if n.op == "mean"}:
            node = substitute(node, means)
        known: dict[Any, Any] = {name: zlib.crc32(name.encode()) / 2**32 for name in node.variables}
        values, found = np.empty(len(points), complex), []
        for t in times:
            with together(self._comm):
                for start in range(0, len(points), CHUNK):
                    part = slice(start, start + CHUNK)
                    variables = known | dict(zip(AXES, points[part].T), t=t)
                    if "u_re" in known or "u_im" in known:
                        spread = labels[part] * 0.7548776662466927 % 1
                        variables["u"] = modulus * 10 ** (spread / 2) * np.exp(50j * spread)
                    values[part] = Function(function.key, node)(**variables)
            found += self.sums(values, labels)
        return found
