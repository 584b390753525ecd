"""Messages. Code that shows something calls `_` or `name_of`, and gets words in the reader's language.

Rules and events return a `Message` or a `Named`, which holds its values and is worded only by `str`.
A placeholder's value is written by its type: a Decimal as a figure, a date or a time in the reader's
notation, a list with commas, and anything else, such as a row's number, as it is.
"""

import re
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from messages import formats
from messages.catalog import names, translate

__all__ = ["Message", "Named", "Words", "_", "name_of", "ngettext", "translatable", "translate"]


def _shown(value: object) -> str:
    if isinstance(value, Decimal):
        return formats.figure(value)
    if isinstance(value, datetime):
        return f"{formats.moment(value)} (Bogotá)"
    if isinstance(value, date):
        return formats.day(value)
    if isinstance(value, list | tuple):
        return ", ".join(map(_shown, value))
    return str(value)


def _filled(template: str, values: Mapping[str, object]) -> str:
    """A placeholder that a translation misspells stays as it is, and breaks no page."""
    if not values:
        return template
    return re.sub(r"{(\w+)}", lambda at: _shown(values[at[1]]) if at[1] in values else at[0], template)


def _(english: str, /, **values: object) -> str:
    """`english` must be a literal, so that it can be extracted. The result is plain text."""
    return _filled(translate(english), values)


def ngettext(singular: str, plural: str, count: int, /, **values: object) -> str:
    """Either form may show `{count}`."""
    return _filled(translate(singular if count == 1 else plural), {"count": Decimal(count), **values})


def translatable(english: str) -> str:
    """Marks a literal for the catalog, where it must stay a `str`. Show it through `translate`."""
    return english


def name_of(code: object, kind: str, /, **values: object) -> str:
    """A code that has no name, such as a season's own checklist item, stands for itself."""
    english = names()[kind].get(str(code))
    return str(code) if english is None else _filled(translate(english, kind), values)


class _Deferred:
    __slots__ = ("_key", "values")

    def __init__(self, key: tuple[str, ...], values: dict[str, Any]) -> None:
        self._key, self.values = key, values

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Deferred) and (self._key, self.values) == (other._key, other.values)

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"

    def __format__(self, spec: str) -> str:
        return format(str(self), spec)


class Message(_Deferred):
    """A sentence to word later. `english` must be a literal."""

    __slots__ = ()

    def __init__(self, english: str, /, **values: object) -> None:
        super().__init__((english,), values)

    def __str__(self) -> str:
        return _filled(translate(self._key[0]), self.values)


class Named(_Deferred):
    """A code of `names/` to word later. Its key outlives its wording, so the log can hold it."""

    __slots__ = ("code", "kind")

    def __init__(self, code: str, kind: str, /, **values: object) -> None:
        self.code, self.kind = str(code), kind
        super().__init__((self.code, kind), values)

    def __str__(self) -> str:
        return name_of(self.code, self.kind, **self.values)


Words = str | Message | Named
