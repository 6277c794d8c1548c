"""A formula in u, split by how its parts depend on u."""

from .expression import ONE, U_IM, U_RE, ZERO, Node, U, apply

Split = tuple[Node, Node, Node]


def split_by_u(root: Node) -> Split:
    """(a, b, c) with root = a + b·u + c, where a and b hold no u and no mean."""
    found: dict[Node, Split] = {}
    for node in root.order:
        parts = [found[arg] for arg in node.args]
        are_free = [part[1:] == (ZERO, ZERO) for part in parts]
        if node is U:
            found[node] = (ZERO, ONE, ZERO)
        elif all(are_free) and node.op != "mean" and node not in (U_RE, U_IM):
            found[node] = (node, ZERO, ZERO)
        elif node.op in ("+", "-"):
            found[node] = _each(node.op, *parts)
        elif node.op in ("*", "/") and are_free[1]:
            found[node] = _each(node.op, parts[0], (node.args[1],) * 3)
        elif node.op == "*" and are_free[0]:
            found[node] = _each("*", (node.args[0],) * 3, parts[1])
        else:
            found[node] = (ZERO, ZERO, node)
    return found[root]


def _each(op: str, left: Split, right: Split) -> Split:
    a, b, c = (apply(op, *pair) for pair in zip(left, right))
    return a, b, c
