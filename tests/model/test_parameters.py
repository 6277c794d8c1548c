"""Parameters that are numbers, and parameters that are formulas."""

import math
from pathlib import Path

import pytest
from helpers import VORTEX

import gle_fenicsx as gle
from gle_fenicsx.io.case import case_text
from gle_fenicsx.model.calculus import derivative
from gle_fenicsx.model.formula import parse, resolve_parameters


def value(text, parameters, variables="xytu", **at):
    return parse("key", text, variables, resolve_parameters(parameters))(**at)


def test_parameters_use_each_other_in_any_order():
    given = {"R": 2, "V": "k*(r/R)^2", "r": "hypot(x, y)", "k": "2*R", "off": "0*x"}
    resolved = resolve_parameters(given)
    assert resolved == given | {"k": 4} == resolve_parameters(resolved)
    assert value("V + t", given, x=3, y=4, t=1) == pytest.approx(26)
    assert value("drive", {"drive": "I*conj(u)"}, u=1j) == 1
    assert value("bent", {"bent": "p^2"}, "p", p=3) == 9


def test_a_case_with_formulas_is_written_back_as_it_was_read():
    settings = {"solution.initial": "w*r", "parameters.r": "hypot(x, y)", "parameters.w": "2*I"}
    case = gle.read_case(VORTEX, settings)
    Path("again.toml").write_text(case_text(case, None), encoding="utf-8")
    assert gle.read_case("again.toml") == case
    assert (case.parameters["r"], case.parameters["w"]) == ("hypot(x, y)", 2j)


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"a": "b", "b": "c + x", "c": "2*a"}, "a uses b uses c uses a"),
        ({"a": "a + 1"}, "a uses a"),
        ({"a": "2*b", "b": "t"}, "key = 'a': the parameter 'a' uses 't'.*may use x, y"),
        ({"a": "mean(x)"}, "the parameter 'a' uses 'mean"),
        ({"a": 1, "unused": "x*typo"}, "parameters.unused.*'typo'"),
    ],
)
def test_a_faulty_parameter_is_named(parameters, words):
    with pytest.raises(gle.InputError, match=words):
        value("a", parameters, "xy")


def test_a_long_chain_that_doubles_at_each_link_stays_small():
    chain = {f"a{k}": f"(a{k + 1} + a{k + 1})/2" for k in range(1200)} | {"a1200": "x^2"}
    node = parse("key", "a0", "x", resolve_parameters(chain))
    assert (node(x=3), derivative(node, "x")(x=3)) == (9, 6)


@pytest.mark.parametrize(
    ("text", "parameters", "right"),
    [
        ("u + mean*where + erf + Step", {"u": 1, "mean": 2, "where": 3, "erf": 4, "step": 5}, 16),
        ("a + e", {"a": "e", "e": "2*e"}, 3 * math.e),
        ("b", {"a": 1, "b": "A", "A": 2}, 1),
        ("a + p", {"P": 2, "a": "3*p"}, 8),
        ("e", {"E": 5}, math.e),
    ],
)
def test_a_users_own_names_keep_their_meaning(text, parameters, right):
    assert value(text, parameters) == pytest.approx(right)


def test_a_grading_keeps_its_variable():
    assert value("p", {"p": 5}, "p", p=0.5) == 0.5


def test_a_parameter_that_hides_the_solution_by_letter_case_is_warned_of():
    with pytest.warns(gle.GleWarning, match="parameter U"):
        assert value("2*u", {"U": 3}) == 6
