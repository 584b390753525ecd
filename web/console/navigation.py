"""A season's pages, and who is shown the way to each. The views, not this list, decide what may be read."""

from collections.abc import Collection

from events.actors import ADMINISTRATOR, PARTICIPANTS, Actor, Role
from events.payload import Access
from events.views.tariffs import TARIFF_READERS

_STAFF, _REVIEW = Access.STAFF.value, Access.REVIEW.value
# None is the public.
_PAGES: dict[str, Collection[Role] | None] = {
    "status": _STAFF,
    "overview": None,
    "applications": _REVIEW | PARTICIPANTS,
    "bids": _STAFF | PARTICIPANTS,
    "award": Access.CONFIDENTIAL.value,
    "results": None,
    "contracts": _STAFF | PARTICIPANTS,
    "guarantees": _STAFF | PARTICIPANTS,
    "tariffs": TARIFF_READERS,
    "objections": _REVIEW | PARTICIPANTS,
    "events": _STAFF | PARTICIPANTS,
    "audit": None,
    "administration": ADMINISTRATOR,
    "rules": None,
}


def pages_for(reader: Actor | None) -> list[str]:
    """The first is where the reader lands."""
    return [page for page, roles in _PAGES.items() if roles is None or (reader and reader.role in roles)]
