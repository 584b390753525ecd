"""The English names of codes, and the Spanish of every message.

The .po file is read as it is, so a translator's change needs no compiling.
"""

import tomllib
from functools import cache
from pathlib import Path

from messages.language import current_language

NAMES_FOLDER = Path(__file__).parent / "names"
SPANISH_FILE = Path(__file__).parent / "locale" / "es_CO" / "LC_MESSAGES" / "subasta.po"


@cache
def names() -> dict[str, dict[str, str]]:
    """By kind, then by code."""
    kinds: dict[str, dict[str, str]] = {}
    for path in sorted(NAMES_FOLDER.glob("*.toml")):
        for kind, table in tomllib.loads(path.read_text("utf-8")).items():
            kinds.setdefault(kind, {}).update(table)
    return kinds


@cache
def _spanish() -> dict[tuple[str | None, str], str]:
    from babel.messages.pofile import read_po  # slow to load, and English does not need it

    with SPANISH_FILE.open("rb") as file:
        entries = [each for each in read_po(file) if each.id and not each.fuzzy]
    found = {}
    for entry in entries:
        english = [entry.id] if isinstance(entry.id, str) else entry.id
        spanish = [entry.string] if isinstance(entry.string, str) else entry.string or ()
        # Both languages have one form for 1 and another for the rest, so the forms pair off.
        for source, translation in zip(english, spanish, strict=False):
            if translation:
                found[entry.context, source] = translation
    return found


def translate(english: str, context: str | None = None) -> str:
    """The reader's wording of an English message, with its placeholders still in it."""
    return _spanish().get((context, english), english) if current_language() == "es" else english
