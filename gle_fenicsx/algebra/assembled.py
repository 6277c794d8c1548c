"""The plain path: DOLFINx assembles `forms.Step` as a mixed system at every step."""

from collections.abc import Mapping
from typing import Any

import dolfinx.fem.petsc
import numpy as np
import ufl
from dolfinx import fem
from petsc4py import PETSc

from .. import forms
from ..parallel import together
from ..space.jit import compile_expression, compile_form
from ..space.quadrature import quadrature_space
from ..space.space import as_pairs
from ..space.system import System
from .linear import Krylov, Span

_PARALLEL_LU = next(filter(PETSc.Sys.hasExternalPackage, ("mumps", "superlu_dist")), "petsc")
LU = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": _PARALLEL_LU}


class MixedForms:
    """`forms.Step`, compiled once. Every number in it is a Constant or a Function."""

    def __init__(self, system: System) -> None:
        self.system = system
        space, functions, comm = system.space, system.functions, system.comm
        pairs, scalars = quadrature_space(space, (2,)), quadrature_space(space)
        self._old, self._frozen = fem.Function(space.pairs), fem.Function(space.pairs)
        self._f, self._source = fem.Function(pairs), fem.Function(pairs)
        self._tau, self._theta = fem.Constant(space.mesh, 1.0), fem.Constant(space.mesh, 0.5)
        self._cells = np.arange(len(space.cell_nodes), dtype=np.int32)
        self._at_points = pairs.dofmap.list[self._cells]
        gamma = fem.Function(scalars)
        gamma.x.array[scalars.dofmap.list[self._cells]] = system.gamma_at(
            system.quadrature.points()
        )

        def tabulated_f(s: Any) -> fem.Function:
            self._s = compile_expression(s, scalars.element.interpolation_points, comm)
            return self._f

        step = forms.Step(
            space=space.pairs,
            tau=self._tau,
            diffusion=fem.Constant(space.mesh, as_pairs(np.array([functions.diffusion]))),
            reaction=fem.Constant(space.mesh, as_pairs(np.array([functions.reaction]))),
            gamma=gamma,
            f=tabulated_f,
            source=self._source,
            theta=self._theta,
        )
        sides = ufl.system(step(self._old, self._frozen))
        self._left, self._right = (compile_form(side, comm) for side in sides)
        self._on_nodes = dolfinx.fem.petsc.create_matrix(self._left)
        self._spreading = system.unknowns.spreading_matrix()
        self._on_unknowns: PETSc.Mat | None = None

    def matrix(self, span: Span, frozen: np.ndarray) -> PETSc.Mat:
        """The step's matrix on the unknowns."""
        self._tau.value, self._theta.value = span.tau, span.theta
        self._frozen.x.array[:] = as_pairs(frozen)
        s = self._s.eval(self.system.space.mesh, self._cells)
        with together(self.system.comm):
            self._f.x.array.view(complex)[self._at_points] = self.system.functions.f(s=s)
        self._on_nodes.zeroEntries()
        dolfinx.fem.petsc.assemble_matrix(self._on_nodes, self._left)
        self._on_nodes.assemble()
        self._on_unknowns = self._on_nodes.ptap(self._spreading, result=self._on_unknowns)
        return self._on_unknowns

    def residual(self, span: Span, old: np.ndarray, guess: np.ndarray) -> tuple[PETSc.Vec, float]:
        """What `guess` leaves over with the last matrix, and the norm of the right side."""
        system = self.system
        points, g = system.quadrature.points(), system.functions.source.at
        with together(system.comm):
            mean = span.theta * g(points, span.end) + (1 - span.theta) * g(points, span.start)
        self._source.x.array.view(complex)[self._at_points] = mean
        self._old.x.array[:] = as_pairs(old)
        right = fem.assemble_vector(self._right)
        right.scatter_reverse(dolfinx.la.InsertMode.add)
        x, b = self._on_nodes.createVecs()
        x.array_w[:] = -as_pairs(guess[: system.space.owned])
        b.array_w[:] = right.array[: b.local_size]
        reduced = system.unknowns.vector()
        self._spreading.multTranspose(b, reduced)
        scale = reduced.norm()
        self._on_nodes.multAdd(x, b, b)
        self._spreading.multTranspose(b, reduced)
        x.destroy(), b.destroy()
        return reduced, scale


class AssembledSolver:
    """A direct solve of the plain forms, or the user's own PETSc preconditioner on them."""

    def __init__(self, system: System, options: Mapping[str, Any]) -> None:
        self.system, self.iterations = system, 0
        self.method = str(options.get("pc_type", "direct"))
        self._forms = MixedForms(system)
        own = {"ksp_type": "fgmres", "ksp_max_it": 1000, "ksp_min_it": 1}
        defaults = LU if options.get("pc_type", "lu") == "lu" else own
        self._krylov = Krylov(system.comm, defaults, options)
        self._correction = system.unknowns.vector()
        with together(system.comm):  # fail before any result is replaced
            system.functions.source.at(system.quadrature.points())

    def __call__(self, span: Span, old: np.ndarray, frozen: np.ndarray) -> np.ndarray:
        unknowns = self.system.unknowns
        new = old + (frozen - old) / span.theta
        new[unknowns.fixed] = self.system.boundary_values(span.end)
        self._krylov.ksp.setOperators(self._forms.matrix(span, frozen))
        residual, scale = self._forms.residual(span, old, new)
        self._krylov.solve(residual, self._correction, scale)
        residual.destroy()
        self.iterations += self._krylov.ksp.its
        return new + unknowns.spread(self._correction)
