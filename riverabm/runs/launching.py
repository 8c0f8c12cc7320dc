"""The surroundings in which worker processes are started."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from riverabm.tables.output import uninterrupted

# A new Python looks for modules in the working folder first, and so would run a user's random.py.
# Any value forbids that. By this one, a worker tells that it was not the user who set it.
_SAFE_PATH, _OURS = "PYTHONSAFEPATH", "riverabm"


def was_launched() -> bool:
    """Say whether Python was started to run the command, and not a program that calls on it."""
    script = Path(getattr(sys.modules["__main__"], "__file__", None) or "")
    return (script.parent if script.name == "__main__.py" else script).stem == "riverabm"


@contextmanager
def launching(**variables: str) -> Iterator[None]:
    """Give the processes that the block starts these variables, unless the user has set them."""
    # Under `python -m`, the command itself looks in the working folder first.
    if was_launched() and sys.path[0] not in ("", str(Path.cwd())):
        variables[_SAFE_PATH] = _OURS
    added = {name: value for name, value in variables.items() if name not in os.environ}
    os.environ.update(added)
    try:
        # Ctrl-C is for this process, which stops the workers; they would print tracebacks.
        with uninterrupted():
            yield
    finally:
        for name in added:
            os.environ.pop(name, None)


def forget_launch() -> None:
    """In a worker, let any program that users' code starts find the modules beside it."""
    if os.environ.get(_SAFE_PATH) == _OURS:
        os.environ.pop(_SAFE_PATH, None)
