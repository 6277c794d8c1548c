"""From a formula's text to its syntax tree, forgiving what people paste."""

import ast
import re
import warnings

from ..errors import InputError

MAX_LENGTH = 4000
MAX_DEPTH = 150
TOO_DEEP = f"it nests more than {MAX_DEPTH} operations. Group long sums in parentheses."
SPELLINGS = str.maketrans(
    {"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "²": "**2", "³": "**3", "π": "pi"}
    | {"≤": "<=", "≥": ">=", "≠": "!="}
)
MODULE = re.compile(r"\b(np|numpy|math|cmath|ufl)\.(?=[a-zA-Z])")
NUMBER_THEN_NAME = re.compile(
    r"(?<![\w.])(?>([\d.]+(?:[eE][+-]?\d+)?)) ?(?!(?:[jJ]|if|else|and|or)\b)([^\W\d_]\w*)"
)


def syntax_tree(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise InputError(f"it has {len(text)} characters, and the limit is {MAX_LENGTH}.")
    text = MODULE.sub("", text.translate(SPELLINGS)).replace("&&", " and ").replace("||", " or ")
    text = " ".join(text.split())
    if "#" in text:
        raise InputError("it holds a '#'. Put comments outside the quotes.")
    if joined := NUMBER_THEN_NAME.search(text):
        raise InputError(f"a product needs '*'. Write {joined[1]}*{joined[2]}.")
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text, mode="eval").body
    except (RecursionError, MemoryError):
        raise InputError(TOO_DEEP) from None
    except (SyntaxError, ValueError) as error:
        if "too many nested" in str(error):
            raise InputError(TOO_DEEP) from None
        if "?" in text or re.search(r"\bif\b", text):
            raise InputError(
                "it is not a formula. Write a choice as where(condition, a, b), "
                "or as a if condition else b."
            ) from None
        raise InputError(
            "it is not a formula. Check that parentheses match, and that every product has its '*'."
        ) from None


def value_names(tree: ast.expr) -> list[str]:
    """The names that stand for values, as against those that are called."""
    called = {node.func for node in ast.walk(tree) if isinstance(node, ast.Call)}
    return [node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and node not in called]
