"""What the package raises and warns. Under MPI every rank raises the same error."""

import difflib
from collections.abc import Iterable


class GleError(Exception):
    """Any error of this package. Its message names the cause and the remedy."""


class InputError(GleError, ValueError):
    """The request cannot be carried out as it stands. The command line exits with 2."""


class ComputationError(GleError, RuntimeError):
    """A run could not go on. The command line exits with 1."""


class GleWarning(UserWarning):
    """The run goes on, but its result may not be what was meant."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest choice, or else all of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    if nearest := difflib.get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return f"Choose from: {', '.join(by_lower_case.values())}."
