"""A verified log, to put questions to. Answers tell what it records; replay tells whether that is right."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from audit.bundle.entries import Entry, entries
from audit.bundle.format import Bundle, open_bundle
from audit.bundle.trust import NO_TRUST, Trust
from audit.bundle.verify import verify
from audit.findings import Finding
from audit.replay.verdict import replay
from events.fold import fold
from events.record import Event
from events.state.log import Log
from messages import _
from sheets.faults import BadInput


class Unanswerable(Exception):
    """The question does not fit this log: it names what is not there, or needs a body that was left out."""


class Unsound(Exception):
    """The log fails a check, so no answer is taken from it."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(finding)
        self.finding = finding

    def __str__(self) -> str:
        return _("The log fails a check, so it is not questioned. {finding}", finding=self.finding)


class History:
    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self.log = Log(bundle.manifest.log)
        self.last = bundle.manifest.head.position

    def entries(self) -> Iterator[Entry]:
        return entries(self._bundle)

    def whole(self, entry: Entry) -> Event:
        if not entry.event:
            raise Unanswerable(
                _(
                    "The body of event {position} is left out of this bundle, and the answer rests on it."
                    " Ask for an auditor's bundle.",
                    position=entry.position,
                )
            )
        return entry.event

    def fold(self, entry: Entry) -> Event:
        event = self.whole(entry)
        fold(self.log, event)
        return event

    def require_position(self, position: int) -> None:
        if not 1 <= position <= self.last:
            raise Unanswerable(
                _(
                    "There is no event {position}: the log has events 1 to {last}.",
                    position=position,
                    last=self.last,
                )
            )

    def season_id(self, given: str | None) -> str:
        """The season that a question is about. It need not be named if the log has only one."""
        # The season's first event is a milestone, so the search ends at the last checkpoint.
        end = max((each.position for each in self._bundle.manifest.checkpoints), default=self.last)
        names = []
        for entry in self.entries():
            if entry.type == "season.created" and entry.season:
                names.append(entry.season)
            if given in names or entry.position >= end:
                break
        if given in names or (given is None and len(names) == 1):
            return given or names[0]
        if given:
            raise Unanswerable(
                _(
                    "There is no season {season} in this log. It has: {seasons}.",
                    season=repr(given),
                    seasons=names,
                )
            )
        raise Unanswerable(_("Name a season. It has: {seasons}.", seasons=names))


@contextmanager
def open_history(path: Path, trust: Trust = NO_TRUST) -> Iterator[History]:
    with open_bundle(path) as bundle:
        if failures := verify(bundle, trust).failures:
            raise Unsound(failures[0])
        try:
            yield History(bundle)
        except (Unanswerable, BadInput):
            raise
        except Exception:
            # A dishonest log can make the rules raise anything. On an honest one, the fault is ours.
            if failures := replay(bundle, trust)[0].failures:
                raise Unsound(failures[0]) from None
            raise
