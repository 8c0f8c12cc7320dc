"""The packages that offer processes. Asking after them loads none."""

from importlib.metadata import EntryPoints, entry_points

ENTRY_POINT_GROUP = "riverabm.processes"


def installed_plugins() -> EntryPoints:
    """Return an entry point for each."""
    return entry_points(group=ENTRY_POINT_GROUP)
