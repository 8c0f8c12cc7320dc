"""Fish populations under dams, canals and hydropeaking, as a Mesa plugin."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Names load on first use, so the command line and the matrix module start without Mesa or numba.
_HOMES = {
    "InputError": "errors",
}
__all__ = ["InputError"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'riverabm' has no attribute {name!r}")
    return getattr(import_module(f"riverabm.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
