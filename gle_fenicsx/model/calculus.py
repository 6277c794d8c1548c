"""Derivatives of expressions, and their separation into factors of time and of space."""

import math
from collections.abc import Callable

from .expression import ONE, ZERO, Node, apply, call, variable
from .operations import COMPARISONS

# d/da of the analytic functions, from the argument a and the function's value r.
SLOPES: dict[str, Callable[[Node, Node], Node]] = {
    "exp": lambda a, r: r,
    "log": lambda a, r: ONE / a,
    "log10": lambda a, r: ONE / (a * math.log(10)),
    "log2": lambda a, r: ONE / (a * math.log(2)),
    "sqrt": lambda a, r: ONE / (r * 2),
    "sin": lambda a, r: apply("cos", a),
    "cos": lambda a, r: -apply("sin", a),
    "tan": lambda a, r: r * r + 1,
    "sinh": lambda a, r: apply("cosh", a),
    "cosh": lambda a, r: apply("sinh", a),
    "tanh": lambda a, r: ONE - r * r,
    "sech": lambda a, r: -r * apply("tanh", a),
    "atan": lambda a, r: ONE / (a * a + 1),
    "atanh": lambda a, r: ONE / (ONE - a * a),
    # In terms of r, these take the same side of a branch cut as the function does.
    "asin": lambda a, r: ONE / apply("cos", r),
    "acos": lambda a, r: -ONE / apply("sin", r),
    "asinh": lambda a, r: ONE / apply("cosh", r),
    "acosh": lambda a, r: ONE / apply("sinh", r),
    "erf": lambda a, r: apply("exp", -a * a) * (2 / math.sqrt(math.pi)),
    "erfc": lambda a, r: apply("exp", -a * a) * (-2 / math.sqrt(math.pi)),
}
STEPS = {"//", "floor", "ceil", "heaviside", *COMPARISONS}
DIFFERENCE_STEP = 1e-6  # for users' functions, which cannot be looked into


def derivative(root: Node, name: str) -> Node:
    """The derivative with respect to a real variable. A jump adds nothing to it."""
    slopes = {variable(name): ONE}
    for node in root.order:
        uniform = node.op == "mean" and name in ("x", "y", "z")
        if node.args and name in node.variables and not uniform:
            slopes[node] = _chain_rule(node, [slopes.get(arg, ZERO) for arg in node.args])
    return slopes.get(root, ZERO)


def _chain_rule(node: Node, slopes: list[Node]) -> Node:
    a, b, da, db = node.args[0], node.args[-1], slopes[0], slopes[-1]
    match node.op:
        case "+" | "-" | "re" | "im" | "conj" | "mean":
            return apply(node.op, *slopes)
        case "*":
            return da * b + a * db
        case "/" | "over":
            return apply(node.op, da - node * db, b)
        case "**":
            return b * a ** (b - 1) * da + node * db * apply("log", a)
        case "%":
            return da - apply("//", a, b) * db
        case op if op in STEPS:
            return ZERO
        case "where":
            return apply("where", a, *slopes[1:])
        case "besselj" | "bessely":
            return (apply(node.op, a - 1, b) - apply(node.op, a + 1, b)) / 2 * db
        case "abs":
            return _along(apply("sign", a), da)
        case "abs2":
            return _along(a, da) * 2
        case "sign":
            return apply("over", da - node * _along(node, da), apply("abs", a))
        case "atan2":
            return (da * b - a * db) / (a * a + b * b)
        case "min" | "max":
            side = apply("sign", a - b if node.op == "max" else b - a)
            return (da + db + side * (da - db)) / 2
        case "call":
            ahead, behind = (
                call(node.value, *(arg + slope * h for arg, slope in zip(node.args, slopes)))
                for h in (DIFFERENCE_STEP, -DIFFERENCE_STEP)
            )
            return (ahead - behind) / (2 * DIFFERENCE_STEP)
    return SLOPES[node.op](a, node) * da


def _along(direction: Node, change: Node) -> Node:
    return apply("re", apply("conj", direction) * change)


Terms = dict[Node, Node]  # a factor of time: its factor of space
MOST_TERMS = 12


def separate(root: Node) -> Terms | None:
    """The expression as a short sum of a(t) b(x), where simple rules find one."""
    found: dict[Node, Terms | None] = {}
    for node in root.order:
        parts = [terms for arg in node.args if (terms := found[arg]) is not None]
        if "t" not in node.variables:
            found[node] = {ONE: node}
        elif node.variables == {"t"}:
            found[node] = {node: ONE}
        elif len(parts) == len(node.args):
            if node.op == "where":
                terms = _choose(node.args[0], *parts[1:])
            else:
                terms = _combine(node, parts[0], parts[-1])
            found[node] = terms if terms and len(terms) <= MOST_TERMS else None
        else:
            found[node] = None
    return found[root]


def _choose(condition: Node, left: Terms, right: Terms) -> Terms | None:
    """A condition on space goes into the factors of space, and one on time into those of time."""
    if "t" not in condition.variables:
        return {
            a: apply("where", condition, left.get(a, ZERO), right.get(a, ZERO))
            for a in left | right
        }
    if condition.variables == {"t"}:
        taken = {apply("where", condition, a, 0): b for a, b in left.items()}
        other = {apply("where", condition, 0, a): b for a, b in right.items()}
        return {a: b for a, b in (taken | other).items() if b is not ZERO}
    return None


def _combine(node: Node, left: Terms, right: Terms) -> Terms | None:
    op, exponent = node.op, node.args[-1]
    if op in ("+", "-"):
        return {a: apply(op, left.get(a, ZERO), right.get(a, ZERO)) for a in left | right}
    # A product of two sums is left alone: expanding it can cancel digits.
    if (op in ("*", "/") and len(right) == 1) or (op == "*" and len(left) == 1):
        terms = {
            apply(op, a, c): apply(op, b, d) for a, b in left.items() for c, d in right.items()
        }
        return terms if len(terms) == len(left) * len(right) else None
    if op in ("abs", "abs2", "conj") and len(left) == 1:
        return {apply(op, a): apply(op, b) for a, b in left.items()}
    if op == "**" and len(left) == 1 and exponent.op == "number":
        whole = not exponent.value.imag and exponent.value.is_integer()
        return {a**exponent: b**exponent for a, b in left.items()} if whole else None
    if op == "exp" and all(a is ONE or not b.variables for a, b in left.items()):
        in_time = sum((a * b for a, b in left.items() if a is not ONE), ZERO)
        return {apply("exp", in_time): apply("exp", left.get(ONE, ZERO))}
    return None
