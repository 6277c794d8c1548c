"""The parser, against Python's own complex arithmetic."""

import cmath
import contextlib
import math
import operator
import re
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from gle_fenicsx import InputError
from gle_fenicsx.model.calculus import derivative, separate
from gle_fenicsx.model.expression import number, substitute, variable
from gle_fenicsx.model.formula import constant, parse
from gle_fenicsx.model.vocabulary import NAMES

X, T = 0.7, 0.4
BINARY = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
BINARY |= {"**": operator.pow, "^": operator.pow}
ANALYTIC = ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh")
INVERSE = ("asin", "acos", "atan", "asinh", "acosh", "atanh", "log10")
UNARY = {name: getattr(cmath, name) for name in ANALYTIC + INVERSE}
UNARY |= {"abs": abs, "conj": complex.conjugate, "-": operator.neg}
UNARY |= {"re": operator.attrgetter("real"), "im": operator.attrgetter("imag")}


def combine(name, function, *operands):
    """Text and value, away from branch cuts, zeros and overflow, where rounding decides."""
    texts, values = zip(*operands)
    if name in ("log", "sqrt", "**", "^"):
        assume(values[0].real > 0 or abs(values[0].imag) > 1e-3)
    if name in INVERSE:
        z = values[0]
        assume(min(abs(z.real), abs(z.imag)) > 1e-3 or (abs(z) < 0.9 and z.real > 0 == z.imag))
    value = cmath.inf
    with contextlib.suppress(ArithmeticError, ValueError):
        value = complex(function(*values))
    assume(1e-3 < abs(value) < 30)
    return (f"{name}({texts[0]})" if len(texts) == 1 else f"({texts[0]}){name}({texts[1]})"), value


def apply(table, *operands):
    chosen = st.tuples(st.sampled_from(sorted(table)), *operands)
    return chosen.map(lambda drawn: combine(drawn[0], table[drawn[0]], *drawn[1:]))


def choose(drawn):
    (condition, holds), a, b = drawn
    return f"where({condition}, {a[0]}, {b[0]})", (a if holds else b)[1]


CONDITIONS = st.sampled_from(
    [("x < 1", True), ("x > 1", False), ("0 < t < 1", True), ("t >= 1", False), ("x > t", True)]
)
LEAVES = {"x": X, "t": T, "I": 1j, "2.5j": 2.5j, "pi": cmath.pi, "2": 2, "3e-1": 0.3, "a": 1 - 1j}
FORMULAS = st.recursive(
    st.sampled_from([(text, complex(value)) for text, value in LEAVES.items()]),
    lambda inner: (
        apply(UNARY, inner)
        | apply(BINARY, inner, inner)
        | st.tuples(CONDITIONS, inner, inner).map(choose)
    ),
    max_leaves=8,
)


def read(text):
    return parse("key", text, "xt", {"a": 1 - 1j})


@settings(max_examples=400)
@given(FORMULAS)
def test_values_are_pythons(formula):
    text, value = formula
    assert read(text)(x=X, t=T) == pytest.approx(value, rel=1e-8)
    assert read(text)(x=np.full(3, X), t=T) == pytest.approx(value, rel=1e-8)


@settings(max_examples=200)
@given(FORMULAS)
def test_derivatives_are_difference_quotients(formula):
    node, h = read(formula[0]), 1e-6
    quotient = (node(x=X + h, t=T) - node(x=X - h, t=T)) / (2 * h)
    assert derivative(node, "x")(x=X, t=T) == pytest.approx(quotient, rel=1e-4, abs=1e-5)


@settings(max_examples=200)
@given(FORMULAS)
def test_separation_keeps_the_value(formula):
    terms = separate(read(formula[0]))
    assume(terms is not None)
    assert sum(a(t=T) * b(x=X) for a, b in terms.items()) == pytest.approx(formula[1], rel=1e-8)


@settings(max_examples=400)
@given(st.text("xtI019.ej+-*/^()[], _'\"\\:=<>&|~\0é−", max_size=12) | st.text(max_size=20))
def test_any_text_is_read_or_refused_by_its_key(text):
    try:
        assert read(text).variables <= {"x", "t"}
    except InputError as error:
        assert str(error).startswith("key = ")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2*3^2 + 1", 19),
        ("2**-1", 0.5),
        ("3/2", 1.5),
        ("−1 × 2²", -4),
        ("sqrt(-4)", 2j),
        ("(-8)**(1/3)", 1 + 3**0.5 * 1j),
        ("atan2(1, -1)", 0.75 * cmath.pi),
        ("min(3, 1, 2) + max(-1, -2)", 0),
        ("7 % 4 + 7 // 4", 4),
    ],
)
def test_precedence_and_spelling(text, value):
    assert constant("key", text) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    [
        "open('made', 'w')",
        "__import__('pathlib').Path('made').touch()",
        "x.real",
        "(lambda: 1)()",
        "[x for x in (1, 2)]",
        "x in (1, 2)",
        "np.save('made', x)",
        "where(1, 2, open('made', 'w'))",
        "f'{x}'",
        "(a := 1)",
    ],
)
def test_python_code_is_refused_and_not_run(text):
    with pytest.raises(InputError):
        read(text)
    assert not Path("made").exists()


POINTS = [-2.5, -0.5, 0.25, 1.5]


def bessel_series(n, x):
    terms = ((-1) ** k / math.factorial(k) / math.factorial(k + n) for k in range(20))
    return sum(term * (x / 2) ** (2 * k + n) for k, term in enumerate(terms))


TYPED = {
    "1 - 2*(x^2 < 1)": lambda x: -1 if abs(x) < 1 else 1,
    "(x > 0) - (x ≤ -1)": lambda x: (x > 0) - (x <= -1),
    "-1 < x <= 1": lambda x: -1 < x <= 1,
    "-1 if x < 0 else 2*x": lambda x: -1 if x < 0 else 2 * x,
    "x > 1 or not x > -1 and 3": lambda x: abs(x) > 1,
    "(x > -1) & ~(x > 1) | (x < -2)": lambda x: x < 1,
    "x > 0 && x < 1 || x < -1": lambda x: 0 < x < 1 or x < -1,
    "x > 0 and log(x) < 0": lambda x: 0 < x < 1,
    "where(x > 0, min(sqrt(x), 1), 1/(x < 0))": lambda x: min(x**0.5, 1) if x > 0 else 1,
    "Heaviside(x)*x + step(x - 1)": lambda x: max(x, 0) + (x > 1),
    "floor(x) + 10*ceil(x)": lambda x: math.floor(x) + 10 * math.ceil(x),
    "erf(x) + I*erfc(x)": lambda x: complex(math.erf(x), math.erfc(x)),
    "arcsin(x) + 2*acos(x)": lambda x: cmath.asin(x) + 2 * cmath.acos(x),
    "arccosh(x) + 2*atanh(x)": lambda x: cmath.acosh(x) + 2 * cmath.atanh(x),
    "ln(x) + log2(x) + log10(x)": lambda x: sum(cmath.log(x, b) for b in (math.e, 2, 10)),
    "hypot(x, 2, 1) + angle(x + I)": lambda x: math.hypot(x, 2, 1) + math.atan2(1, x),
    "np.clip(x, -1, 1) + mod(x, 2)": lambda x: sorted([-1, x, 1])[1] + x % 2,
    "cot(x) + coth(x)": lambda x: 1 / math.tan(x) + 1 / math.tanh(x),
    "J0(x) + besselj(2, x)": lambda x: bessel_series(0, x) + bessel_series(2, x),
    "bessely(1/2, abs(x))": lambda x: -math.sqrt(2 / math.pi / abs(x)) * math.cos(x),
}


@pytest.mark.parametrize("text", TYPED)
def test_what_people_type_has_its_value_and_slope(text):
    node, right, x = read(text), TYPED[text], np.array(POINTS)
    assert node(x=x) == pytest.approx([complex(right(x)) for x in POINTS])
    quotients = [(right(x + 1e-6) - right(x - 1e-6)) / 2e-6 for x in POINTS]
    assert derivative(node, "x")(x=x) + 0 * x == pytest.approx(quotients, abs=1e-7)


def test_steps_at_their_edge():
    texts = ("heaviside(x)", "heaviside(x, 0)", "step(x)", "x < 0", "x >= 0", "x == 0", "x != 0")
    assert [read(text)(x=0) for text in texts] == [0.5, 0, 1, 0, 1, 1, 0]


def test_only_the_branch_that_is_taken_needs_a_value():
    assert read("where(x == 0, 1, sin(x)/x)")(x=np.array([0, 2])) == pytest.approx([1, 0.4546487])
    assert constant("key", "1/b if b > 0 else 7", {"b": 0}) == 7
    assert constant("key", "b > 0 and sqrt(b) < 1", {"b": -1}) == 0
    assert np.isnan(read("where(sin(x)/x > 0.5, 1, 2)")(x=0))


@pytest.mark.parametrize("condition", ["x < 1", "t < 1"])
def test_a_pulse_or_a_patch_separates(condition):
    terms = separate(read(f"where({condition}, x*t, cos(x))"))
    for x, t in ((0.5, 2), (2, 0.5)):
        right = x * t if {"x": x, "t": t}[condition[0]] < 1 else math.cos(x)
        assert sum(a(t=t) * b(x=x) for a, b in terms.items()) == pytest.approx(right)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("where(I*x < 1, 1, 2)", "'<' takes real values"),
        ("x > 0 & x < 1", r"Write \(x > 0\) & "),
        ("x < 0 ? 1 : 2", "where"),
        ("where(x < 0, 1)", r"where\(condition, a, b\)"),
        ("where(1, 2, b)", "unknown name 'b'"),
        ("1/0 if 1 else 2", "divides by zero"),
        ("besselj(x, 1)", "order"),
        ("conj(u)", "'u' has no meaning.*equation.source"),
        ("mean(x)", "mean.*no meaning.*equation.source"),
    ],
)
def test_a_mistake_is_named(text, words):
    with pytest.raises(InputError, match=words):
        read(text)(x=1)


def test_the_solution_is_two_real_variables():
    assert parse("key", "u", "u") is variable("u_re") + number(1j) * variable("u_im")
    node = parse("key", "abs(u)^2*u + x*conj(u)", "xu")
    for given_as in ({"u": 1 + 2j}, {"u_re": 1, "u_im": 2}):
        assert node(x=3, **given_as) == 8 + 4j
        assert derivative(node, "u_re")(x=3, **given_as) == 10 + 4j
        assert derivative(node, "u_im")(x=3, **given_as) == 4 + 10j


def test_nested_means_are_left_to_be_substituted():
    node = parse("key", "x + mean(x*u - mean(u))", "xu")
    inner, outer = (part for part in node.order if part.op == "mean")
    assert substitute(outer.args[0], {inner: number(1)})(x=2, u=3j) == 6j - 1
    assert substitute(node, {inner: number(1), outer: number(5)})(x=2) == 7
    assert derivative(node, "x")() == 1


def test_every_function_is_documented():
    page = (ROOT / "docs/case-file.md").read_text(encoding="utf-8")
    assert set(NAMES) <= set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", page))))
