"""The load (ḡ, v) of a step."""

import numpy as np

from ..errors import InputError
from ..model.calculus import separate
from ..model.expression import ZERO, Node
from ..model.functions import Function
from ..parallel import together
from ..space.system import System
from .linear import Span


class SourceLoad:
    """Where g is a sum of a(t) b(x), each b is assembled once. Otherwise g is, once a level."""

    def __init__(self, system: System) -> None:
        self._quadrature, self._comm = system.quadrature, system.comm
        self._g = system.functions.source
        self._recent: dict[float, np.ndarray] = {}
        self._terms = self._separated()
        self.add_to(np.zeros(len(system.space.points), complex), Span(0.0, 0.0))  # fail early

    def add_to(self, loads: np.ndarray, span: Span) -> None:
        if self._g.node is ZERO:
            return
        shares = {span.start: 1 - span.theta, span.end: span.theta}
        if self._terms is not None:
            in_time, in_space = self._terms
            factors = [sum(w * a(t=t) for t, w in shares.items()) for a in in_time]
            if np.isfinite(factors).all():
                loads += factors @ in_space
                return
        with together(self._comm):
            self._recent = {
                t: self._recent[t] if t in self._recent else self._load(self._g, t) for t in shares
            }
        for t, share in shares.items():
            loads += share * self._recent[t]

    def _load(self, g: Function, t: float) -> np.ndarray:
        return self._quadrature.load(lambda points: g.at(points, t))

    def _separated(self) -> tuple[list[Node], np.ndarray] | None:
        terms = separate(self._g.node)
        if terms is None or self._g.node is ZERO:
            return None
        try:
            with together(self._comm):
                loads = [self._load(Function(self._g.key, b), 0) for b in terms.values()]
                return list(terms), np.array(loads)
        except InputError:  # a factor can overflow where the product does not
            return None
