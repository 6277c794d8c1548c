"""The parser, against Python's own complex arithmetic."""

import cmath
import contextlib
import operator
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from gle_fenicsx import InputError
from gle_fenicsx.model.calculus import derivative, separate
from gle_fenicsx.model.formula import constant, parse

X, T = 0.7, 0.4
BINARY = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
BINARY |= {"**": operator.pow, "^": operator.pow}
ANALYTIC = ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh")
UNARY = {name: getattr(cmath, name) for name in ANALYTIC}
UNARY |= {"abs": abs, "conj": complex.conjugate, "-": operator.neg}
UNARY |= {"re": operator.attrgetter("real"), "im": operator.attrgetter("imag")}


def combine(name, function, *operands):
    """Text and value, away from branch cuts, zeros and overflow, where rounding decides."""
    texts, values = zip(*operands)
    if name in ("log", "sqrt", "**", "^"):
        assume(values[0].real > 0 or abs(values[0].imag) > 1e-3)
    value = cmath.inf
    with contextlib.suppress(ArithmeticError, ValueError):
        value = complex(function(*values))
    assume(1e-3 < abs(value) < 30)
    return (f"{name}({texts[0]})" if len(texts) == 1 else f"({texts[0]}){name}({texts[1]})"), value


def apply(table, *operands):
    chosen = st.tuples(st.sampled_from(sorted(table)), *operands)
    return chosen.map(lambda drawn: combine(drawn[0], table[drawn[0]], *drawn[1:]))


LEAVES = {"x": X, "t": T, "I": 1j, "2.5j": 2.5j, "pi": cmath.pi, "2": 2, "3e-1": 0.3, "a": 1 - 1j}
FORMULAS = st.recursive(
    st.sampled_from([(text, complex(value)) for text, value in LEAVES.items()]),
    lambda inner: apply(UNARY, inner) | apply(BINARY, inner, inner),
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
@given(st.text("xtI019.ej+-*/^()[], _'\"\\:=\0é−", max_size=12) | st.text(max_size=20))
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
        "x if t else 1",
        "f'{x}'",
        "(a := 1)",
    ],
)
def test_python_code_is_refused_and_not_run(text):
    with pytest.raises(InputError):
        read(text)
    assert not Path("made").exists()
