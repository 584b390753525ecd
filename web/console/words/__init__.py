"""The console's two languages.

Templates are written in English, and `spanish.toml` translates them. `codes.toml` names, in both languages,
each code that the log uses.
"""

import tomllib
from importlib.resources import files
from typing import Any

from messages import Language

LANGUAGES: tuple[Language, Language] = ("es", "en")


def _read(name: str) -> dict[str, Any]:
    return tomllib.loads((files(__name__) / name).read_text(encoding="utf-8"))


SPANISH: dict[str, str] = _read("spanish.toml")
CODES: dict[str, dict[str, list[str]]] = _read("codes.toml")
REFUSALS: dict[str, str] = _read("refusals.toml")


def translate(language: Language, english: str, **values: object) -> str:
    """The result is plain text, which a template escapes whole."""
    text = SPANISH.get(english, english) if language == "es" else english
    return text.format(**values) if values else text


def name_of(language: Language, code: object, kind: str) -> str:
    """A code that has no name, such as a season's own checklist item, stands for itself."""
    names = CODES[kind].get(str(code))
    return names[LANGUAGES.index(language)] if names else str(code)
