"""A seeded sample of domains, degrees, orders, terms and conditions, through every stage of use."""

import random
import warnings

from mpi4py import MPI

import dolfinx
import numpy as np
import pytest
from helpers import DATA, ROOT, assert_same_run, final, on_ranks, problem

import gle_fenicsx as gle

WORLD = MPI.COMM_WORLD
DOMAINS = [  # with their coordinates, and a part of the boundary
    ({"box": [[0, 3]], "cells": 6}, 1, "xmax"),
    ({"box": [[0, 3]] * 2, "cells": [2, 4], "boundary": ["neumann", "periodic"]}, 2, "xmin"),
    ({"box": [[0, 3]] * 2, "cells": 4, "grading": "p*(1 + p)/2"}, 2, "ymax"),
    ({"box": [[0, 2]] * 3, "cells": 2, "boundary": "neumann"}, 3, "zmin"),
    ({"shape": "disk", "radius": 2, "cells": 3, "refine": 1}, 2, "outer"),
    ({"shape": "annulus", "radius": [1, 2], "cells": 4, "boundary": "neumann"}, 2, "inner"),
    ({"shape": "sphere", "radius": 2, "cells": 4}, 3, None),
    ({"mesh": ROOT / "demos/hole.msh", "boundary": "neumann"}, 2, "hole"),
    ({"mesh": DATA / "meshes/sector_tet_2.msh", "boundary": "neumann"}, 3, None),
    ({"mesh": DATA / "meshes/sector_mixed_2.msh", "boundary": "neumann", "refine": 1}, 2, None),
]
CONDITIONS = [
    {"kind": "dirichlet", "value": "0.5*exp(I*t)"},
    {"kind": "neumann", "value": "t*x"},
    {"kind": "robin", "alpha": "1 + I*x", "value": 0.1},
]


def terms(dimension):
    return [
        {"gamma": "1 - I*x^2 + t"},
        {"f": "(1 + x^2/9)*s*(1 + t)"},
        {"source": "0.2*conj(u) + mean(u) + sin(x*t)"},
        {"velocity": ["0.3 + 0.1*I", "x/9", 0.1][:dimension]},
        {"vector_potential": ["x/9", "x/9", 0.1][:dimension]},
        {"white_noise": 0.05},
        {"tolerance": 1e-3},
    ]


def sample(end):
    pick, cases = random.Random(1), []
    for k, (domain, dimension, part) in enumerate(DOMAINS):
        keys = domain | terms(dimension)[k % 7] | pick.choice(terms(dimension)[:5])
        keys |= {"degree": pick.choice([1, 2, 3] if "mesh" in domain else [1, 2, 4, 7])}
        keys |= {"parts": {part: CONDITIONS[k % 3]} if part else {}, "order": (2, 4)[k % 2]}
        cases.append(problem(**keys, initial=0.5, noise=0.01, step=0.05, every=0.1, end=end))
    return cases


def run_sample(name, end, resume=False):
    warnings.filterwarnings("ignore", "The initial data contradicts|The solution rings")
    for k, case in enumerate(sample(end)):
        gle.run(case, f"{name}{k}", resume=resume, quiet=True)


def test_a_run_on_3_ranks_resumes_on_1_as_if_unbroken():
    on_ranks(3, run_sample, "parts", 0.1, limit=280)
    run_sample("parts", 0.2, resume=True)
    run_sample("whole", 0.2)
    for k, case in enumerate(sample(0.2)):
        assert_same_run(f"parts{k}", f"whole{k}", within=1e-3 if case.time.tolerance else 1e-8)
        assert np.array_equal(gle.load(f"parts{k}").cells, gle.load(f"whole{k}").cells)
    for k in (4, 6, 8):
        assert all(path.stat().st_size > 1000 for path in gle.plot(f"parts{k}"))


def users_meshes():
    square = dolfinx.mesh.create_unit_square(WORLD, 4, 3)
    cube = dolfinx.mesh.create_unit_cube(WORLD, 2, 2, 2)
    for mesh in (square, cube):
        mesh.topology.create_entities(1)
    left = dolfinx.mesh.locate_entities(square, 2, lambda x: x[0] < 0.51)
    cube.topology.create_connectivity(2, 3)
    skin = dolfinx.mesh.exterior_facet_indices(cube.topology)
    return [
        dolfinx.mesh.refine(square)[0],
        dolfinx.mesh.create_submesh(square, 2, left)[0],
        dolfinx.mesh.create_submesh(cube, 2, skin)[0],
        cube,
    ]


def noisy_fields():
    keys = {"boundary": "neumann", "noise": 0.1, "step": 0.01, "end": 0.01, "degree": 3}
    return [final(problem(mesh=mesh, **keys)).gather() for mesh in users_meshes()]


def test_a_users_mesh_has_one_numbering_on_any_rank_count():
    for parallel, serial in zip(on_ranks(2, noisy_fields), noisy_fields()):
        assert parallel == pytest.approx(serial, abs=1e-9)
