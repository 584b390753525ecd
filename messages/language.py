"""The language of whoever is reading. A command, a request or a mail sets it for as long as it lasts."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

Language = Literal["en", "es"]
LANGUAGES: tuple[Language, ...] = ("en", "es")

_language: ContextVar[Language] = ContextVar("language", default="en")
_colombian: ContextVar[bool] = ContextVar("colombian_notation", default=False)
_RANGE = re.compile(r"\s*([a-z]+|\*)(?:-[a-z0-9-]*)?\s*(?:;\s*q\s*=\s*([01](?:\.[0-9]{0,3})?)\s*)?")
_MOST_RANGES = 20


def current_language() -> Language:
    return _language.get()


def uses_colombian_notation() -> bool:
    return _colombian.get()


@contextmanager
def reading_in(language: Language, *, colombian: bool = False) -> Iterator[None]:
    """Spanish always has Colombian figures and dates. `colombian` asks for them in English too."""
    chosen, notation = _language.set(language), _colombian.set(colombian or language == "es")
    try:
        yield
    finally:
        _language.reset(chosen)
        _colombian.reset(notation)


def language_named(name: str) -> Language | None:
    """From `es`, `ES`, `es-CO` or `es_CO.UTF-8`."""
    code = re.split(r"[-_.]", name.strip().lower())[0]
    return next((each for each in LANGUAGES if each == code), None)


def negotiate(accept_language: str) -> Language:
    """The better of the two by an Accept-Language header (RFC 9110, section 12.5.4), or else English."""
    best: tuple[float, Language] = (0, "en")
    for entry in accept_language.lower().split(",", _MOST_RANGES)[:_MOST_RANGES]:
        if found := _RANGE.fullmatch(entry):
            language, weight = language_named(found[1].replace("*", "en")), float(found[2] or 1)
            if language and weight > best[0]:
                best = (weight, language)
    return best[1]
