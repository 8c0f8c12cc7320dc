"""From a name or a path to a document that stands alone, with the user's changes in it."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from fnmatch import fnmatchcase
from importlib import import_module
from pathlib import Path
from typing import Any

from riverabm.errors import InputError
from riverabm.scenario.common import Provenance
from riverabm.scenario.document import BUNDLED_SPECIES, Document, read_document
from riverabm.scenario.files import find_files
from riverabm.scenario.overrides import apply_overrides, leaves
from riverabm.scenario.settings import validate

_NOT_PARAMETERS = ("run.", "flow.", "options.", "outcome.", "provenance.", "title", "description")


def open_document(
    source: str | Path | Document, overrides: Mapping[str, Any] | None = None
) -> Document:
    """Read a scenario of either kind, inline its species, and apply overrides."""
    document = source if isinstance(source, Document) else read_document(source)
    if "stages" in document.data:
        raise InputError(
            f"{document.name}: this is a species file. "
            'Name it in a scenario: [species.NAME] from = "FILE".'
        )
    document = replace(document, data=find_files(document.data, document.folder, document.name))
    changes = dict(leaves(find_files(overrides or {}, Path(), document.name)))
    # Another species is swapped in before inlining, and its values are changed after.
    swaps = {key: value for key, value in changes.items() if key.endswith(".from")}
    document = inline_species(document.with_overrides(swaps))
    rest = {key: value for key, value in changes.items() if key not in swaps}
    return _marked_as_assumed(document.with_overrides(rest), rest)


def inline_species(document: Document) -> Document:
    """Replace each ``from`` with the species file that it names."""
    if document.kind == "matrix":
        return import_module("riverabm.matrix.scenario").resolve(document)
    data = deepcopy(document.data)
    tables: Any = data.get("species")
    for name, table in tables.items() if isinstance(tables, dict) else ():
        if isinstance(table, dict) and "from" in table:
            species = read_document(str(table.pop("from")), BUNDLED_SPECIES, document.folder)
            content = find_files(_as_agents(species), species.folder, species.name)
            marks = validate(Provenance, content.pop("provenance", {}), species.name, "provenance")
            for key in ("format_version", "kind", "title"):
                content.pop(key, None)
            tables[name] = apply_overrides(content, table, document.name)
            own = _provenance(data, document.name)
            for status, notes in marks:
                inherited = {f"species.{name}.{key}": note for key, note in notes.items()}
                own[status] = inherited | own[status]
    return replace(document, data=data)


def _as_agents(species: Document) -> dict[str, Any]:
    if species.kind != "agents":
        raise InputError(f"{species.name}: kind: an agent scenario needs an agent species.")
    return species.data


def _provenance(data: dict[str, Any], file: str) -> dict[str, dict[str, str]]:
    marks = validate(Provenance, data.get("provenance", {}), file, "provenance").model_dump()
    data["provenance"] = marks
    return marks


def _marked_as_assumed(document: Document, changes: Mapping[str, Any]) -> Document:
    """A value that the user has changed is no longer published or calibrated."""
    patterns = [key for key in changes if not key.startswith(_NOT_PARAMETERS)]
    for key, _ in list(leaves(document.data)) if patterns else ():
        if any(fnmatchcase(key, pattern) for pattern in patterns):
            marks = _provenance(document.data, document.name)
            for notes in marks.values():
                notes.pop(key, None)
            marks["assumed"][key] = "Set for this run."
    return document
