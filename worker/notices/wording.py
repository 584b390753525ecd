"""Notices as plain text for people, in Spanish or English."""

import tomllib
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from importlib.resources import files
from typing import Any, Literal

from events.record import Event
from events.state.log import LIVE_LOG
from rules.calendar import local_text

Language = Literal["es", "en"]

WORDS: dict[str, dict[str, list[str]]] = tomllib.loads(
    (files("worker.notices") / "words.toml").read_text("utf-8")
)
_CODED = ("qualified", "upheld", "task", "purpose", "side", "at_fault", "unsigned_by", "cause")
_USERS_TEXT = ("application", "retailer", "to", "grounds", "reason")


def _word(table: str, key: str, language: Language) -> str:
    return WORDS[table].get(key, [key, key])[language == "en"]


def _one_line(text: str) -> str:
    """So that what a user wrote cannot pass for another line of the notice."""
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())


def _value(field: str, value: Any, language: Language) -> str:
    if isinstance(value, list):
        return "; ".join(_value(field, each, language) for each in value)
    if field in _CODED:
        return _word("codes", str(value).lower(), language)
    if field == "unmet":
        return f"{value['item']} ({_word('codes', value['cause'], language)})"
    if field == "amount":
        english = f"{Decimal(value):,f}"
        return english if language == "en" else english.translate(str.maketrans(",.", ".,"))
    if isinstance(value, dict):
        value = value["id" if field == "terms" else "at"]
    if field not in _USERS_TEXT and str(value).endswith("Z") and str(value)[10:11] == "T":
        return local_text(datetime.fromisoformat(value))
    return str(value)


def _lines(notice: Event, name: str, language: Language) -> Iterator[tuple[str, str]]:
    yield _word("phrases", "season", language), notice.season or ""
    for field in WORDS["fields"]:
        if notice.data.get(field) is not None:
            yield _word("fields", field, language), _value(field, notice.data[field], language)
    yield _word("phrases", "parties", language), "; ".join(notice.parties)
    yield _word("phrases", "at", language), local_text(notice.at)
    yield _word("phrases", "id", language), name


def subject_of(notices: Sequence[Event], language: Language) -> str:
    """It holds no user's text."""
    titles = [_word("titles", kind, language) for kind in dict.fromkeys(each.type for each in notices)]
    several = _word("phrases", "several", language).format(count=len(notices))
    about = (
        titles[0] if len(notices) == 1 else f"{several}: {'; '.join(titles[:3])}" + "; …" * (len(titles) > 3)
    )
    rehearsal = "" if notices[0].log == LIVE_LOG else f" {_word('phrases', 'rehearsal', language)}"
    return f"[Subasta{rehearsal}] {about}"


def text_of(notices: dict[str, Event], language: Language) -> str:
    """`notices` are by their ids."""
    rehearsal = any(each.log != LIVE_LOG for each in notices.values())
    parts = [_word("phrases", "rehearsal_note", language)] if rehearsal else []
    for name, notice in notices.items():
        lines = [f"  {label}: {_one_line(text)}" for label, text in _lines(notice, name, language) if text]
        parts.append("\n".join([_word("titles", notice.type, language), *lines]))
    return "\n\n".join([*parts, _word("phrases", "footer", language)]) + "\n"
