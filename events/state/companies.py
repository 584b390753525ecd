"""A company is its name, so a second spelling would be a second company, with its own G and market share."""

from collections.abc import Iterable

from events.state.log import Log
from rules.prequalification import Side
from rules.scoring import source_key


def known_companies(log: Log, side: Side) -> set[str]:
    """Those that have applied, held a contract or had their demand reported, in any of the log's seasons."""
    known: set[str] = set()
    for season in log.seasons.values():
        known.update(each.company for each in season.applications.values() if each.side == side)
        known.update(party for each in season.contracts.values() for _, party in each.holders[side])
        if side == "buyer":
            known.update(each.retailer for each in season.demand or ())
    return known


def other_spelling(name: str, known: Iterable[str]) -> str | None:
    """The known name that differs only in case, accents or spacing, unless this one is known too."""
    key = source_key(name)
    alike = {each for each in known if source_key(each) == key}
    return None if name in alike else min(alike, default=None)
