"""The log's identifiers as words: a guarantee's id, an event's subject, an input that a month lacks."""

import re

from messages.stored import recognised
from messages.text import _, name_of


def guarantee_title(guarantee: str) -> str:
    if found := re.fullmatch(r"(bid-bond|startup)-([0-9]+)", guarantee):
        kind = name_of(found[1].replace("-", "_"), "guarantee_kind")
        return _("{kind} no. {number}", kind=kind, number=int(found[2]))
    if found := re.fullmatch(r"(.+)-(performance|payment)(?:-([0-9]+))?", guarantee):
        title = _(
            "{kind} of contract {contract}", kind=name_of(found[2], "guarantee_kind"), contract=found[1]
        )
        return _("{guarantee}, holder {number}", guarantee=title, number=found[3]) if found[3] else title
    return guarantee


def subject_title(subject: str) -> str:
    """From `kind:id`."""
    kind, _colon, name = subject.partition(":")
    return guarantee_title(name) if kind == "guarantee" else name_of(kind, "subject", name=name)


def missing_input(recorded: str) -> str:
    """From an entry of `tariff.waiting`, which replay compares and so must keep its spelling."""
    return str(recognised(recorded, "missing_input"))
