"""Pydantic's errors in the reader's words. None quotes the input, any part of which may be a sealed price."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from messages.catalog import names
from messages.text import Message, Named, Words

MAX_FAULTS = 1000
_Error = Mapping[str, Any]
# A key of the caller's own is named only if it is a plain word, which cannot be a figure.
_WORD = re.compile(r"[A-Za-z_-]{1,40}|sha256")
_BOUNDS = ("ge", "gt", "le", "lt", "min_length", "max_length")


class ContentFault(NamedTuple):
    """It never quotes a figure, so that it can be shown and logged before the opening."""

    location: str
    cause: Words


def _kind_of(error: _Error) -> str:
    kind: str = error["type"]
    if kind in names()["invalid"]:
        return kind
    family = kind.partition("_")[0]
    return family if family in names()["invalid"] else "other"


def cause_of(error: _Error) -> Words:
    """What is wrong with the value, for one entry of `ValidationError.errors()`."""
    context = error.get("ctx") or {}
    if error["type"] == "value_error" and isinstance(raised := context.get("error"), ValueError):
        own = raised.args[0] if raised.args else None
        return own if isinstance(own, Message | Named) else str(raised)
    kind = _kind_of(error)
    if kind == "string_too_short" and context.get("min_length") == 1:
        return Named("blank", "invalid")
    if kind == "string_pattern_mismatch" and "0[1-9]|1[0-2]" in str(context.get("pattern")):
        return Named("month", "invalid")
    bound = next((context[name] for name in _BOUNDS if name in context), "")
    return Named(
        kind,
        "invalid",
        bound=Decimal(bound) if isinstance(bound, int) else bound,
        pattern=context.get("pattern", ""),
        choices=str(context.get("expected", "")).replace(" or ", ", "),
    )


def causes(errors: Iterable[_Error]) -> list[tuple[tuple[str | int, ...], Words]]:
    """Each error's path and cause. Pydantic also calls a list too short when its items are faulty."""
    found = list(errors)
    parents = {tuple(each["loc"][:length]) for each in found for length in range(len(each["loc"]))}
    return [
        (() if each["type"] == "json_invalid" else tuple(each["loc"]), cause_of(each))
        for each in found
        if each["type"] != "too_short" or tuple(each["loc"]) not in parents
    ]


def _location(path: Iterable[str | int]) -> str:
    shown = [str(part) if isinstance(part, int) or _WORD.fullmatch(part) else "?" for part in path]
    return ".".join(shown[1:] if shown[:1] == ["body"] else shown) or "body"


def validation_faults(errors: Iterable[_Error], *prefix: str) -> list[ContentFault]:
    """A request's first faults. Its very keys are not quoted unless they are plain words."""
    first = causes(islice(errors, MAX_FAULTS))
    return [ContentFault(_location((*prefix, *path)), cause) for path, cause in first]
