"""A case file is data: its PETSc options write no file and load no code."""

import dataclasses
from pathlib import Path

import pytest
from helpers import final, one_message

import gle_fenicsx as gle
from gle_fenicsx.io.case import example_file

SMALL = {"domain.cells": 10, "time.step": 0.1, "time.end": 0.1}


def case_with(options):
    return gle.example("plane_wave", SMALL | {f"solver.{k}": v for k, v in options.items()})


def test_a_case_file_cannot_overwrite_a_file(cli):
    Path("notes.txt").write_text("mine")
    solver = '\n[solver]\npc_type = "asm"\npc_asm_print_subdomains = "notes.txt"\n'
    Path("case.toml").write_bytes(example_file("plane_wave").read_bytes() + solver.encode())
    message = one_message(cli("run", "case.toml"), 2)
    assert all(word in message for word in ("pc_asm_print_subdomains", "Python", "PETSC_OPTIONS"))
    assert Path("notes.txt").read_text() == "mine"


@pytest.mark.parametrize("prefix", ["", "sub_", "mg_levels_2_ksp_", "fieldsplit_0_redundant_"])
def test_what_reaches_beyond_the_solve_is_refused_under_any_prefix(prefix):
    refused = {
        "pc_gasm_print_subdomains": [True],
        "pc_mg_dump_binary": [True],
        "pc_bddc_save": ["notes"],
        "mat_factor_dump_on_error": [True],
        "mat_mumps_ooc_tmpdir": ["notes"],
        "mat_mumps_icntl_22": [1],
        "mat_mumps_icntl_3": [7, "6,7"],
        "ksp_gmres_krylov_monitor": [True],
        "ksp_monitor_python": ["notes"],
        "pc_python_type": ["notes"],
        "options_file": ["notes"],
        "ksp_type": ["python"],
        "pc_composite_pcs": ["jacobi,python"],
        "pc_asm_sub_mat_type": ["python"],
        "pc_factor_mat_solver_type": ["matlab"],
        "ksp_view": ["binary", "draw", "socket", "saws", ":notes", "ascii:STDOUT", "ascii\n"],
        "ksp_rtol": ["-info", "1 -info", [1, 2]],
    }
    for name, values in refused.items():
        for value in values:
            with pytest.raises(gle.InputError, match=rf"solver\.{prefix}{name} .*PETSC_OPTIONS"):
                case_with({prefix + name: value})


@pytest.mark.parametrize(
    ("options", "meant"),
    [
        ({"mg_levels_1_ksp_maxit": 2}, "mg_levels_1_ksp_max_it"),
        ({"metod": "direct"}, "method"),
        ({"ksp_type": "gmers"}, "gmres"),
    ],
)
def test_a_misspelling_gets_a_suggestion(options, meant):
    with pytest.raises(gle.InputError, match=f"id you mean '{meant}'"):
        case_with(options)


@pytest.mark.parametrize(
    "options",
    [
        {"pc_type": "asm", "sub_pc_type": "ilu", "sub_pc_factor_levels": 2, "ksp_view": True},
        {"pc_type": "lu", "pc_factor_mat_solver_type": "mumps", "mat_mumps_cntl_3": -1e-30},
        {"pc_type": "composite", "pc_composite_pcs": "jacobi,ilu", "sub_1_pc_factor_levels": 1},
        {"pc_type": "ksp", "ksp_ksp_rtol": 1e-13, "ksp_converged_reason": "ascii:stdout"},
        {"pc_type": "gamg", "pc_gamg_threshold": "0.01,0.02", "mg_levels_ksp_type": "gmres"},
    ],
    ids=lambda options: options["pc_type"],
)
def test_harmless_options_run_and_leave_no_file(options):
    assert final(case_with(options)).values == pytest.approx(final(case_with({})).values, abs=1e-7)
    assert not list(Path().iterdir())


def test_options_of_other_installations_are_read():
    options = {
        "pc_hypre_boomeramg_relax_type_all": "symmetric-SOR/Jacobi",
        "mg_coarse_telescope_mat_umfpack_ordering": "AMD",
        "pc_fieldsplit_1_fields": "0,1",
    }
    assert case_with(options).solver.options == options


def test_a_users_own_program_may_set_any_option():
    solver = gle.Solver(options={"pc_type": "ilu", "ksp_view": "ascii:solver.txt"})
    final(dataclasses.replace(case_with({}), solver=solver))
    assert "ilu" in Path("solver.txt").read_text()
