"""How riverabm tells users that their input is wrong or doubtful."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType

MOST_CHOICES_LISTED = 20


class InputError(ValueError):
    """Bad input. The message names the file, the place and the remedy."""


class InputWarning(UserWarning):
    """Input that can be used, but that the user should know more about."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a sentence offering the nearest known name, or else all of them."""
    names = [str(name) for name in known]
    if nearest := get_close_matches(str(word).lower(), names, n=1):
        return f"Did you mean '{nearest[0]}'?"
    if not names:
        return "None is defined."
    more = ", ..." if len(names) > MOST_CHOICES_LISTED else "."
    return f"Choose from: {', '.join(names[:MOST_CHOICES_LISTED])}{more}"


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra provides it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"This needs {module}, which is not installed. "
            f"In the riverabm folder, run: pip install '.[{extra}]'"
        ) from error
