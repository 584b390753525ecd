"""Everything that a person reads, in English and Spanish. Start with `text`.

Sentences are written in English where they are used. `names/` has the English for the log's codes, and
`locale/` the one gettext catalog that translates both.
"""

from messages.formats import day, figure, moment, month
from messages.language import LANGUAGES, Language, current_language, reading_in
from messages.text import Message, Named, Words, _, name_of, ngettext, translatable, translate

__all__ = [
    "LANGUAGES",
    "Language",
    "Message",
    "Named",
    "Words",
    "_",
    "current_language",
    "day",
    "figure",
    "moment",
    "month",
    "name_of",
    "ngettext",
    "reading_in",
    "translatable",
    "translate",
]
