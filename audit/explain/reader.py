"""Folding a log while keeping a note of each event, for explainers to search."""

from audit.bundle.entries import Entry
from audit.explain.context import EarlierEvent, EventContext
from audit.findings import as_broken
from audit.questions.history import History
from audit.replay.recompute import check_event
from messages import _
from rules.clearing import SolverTimeout

G_TYPES = ("tariff.computed", "tariff.restated", "tariff.waiting")


class Reader:
    def __init__(self, history: History, time_limit: float | None) -> None:
        self.history = history
        self._time_limit = time_limit
        self._earlier: list[EarlierEvent] = []

    def fold(self, entry: Entry) -> None:
        event = self.history.fold(entry)
        # Statements are most of a long log, and the state holds them already.
        data = {"month": event.data["month"]} if event.type in G_TYPES else event.data
        self._earlier.append(
            EarlierEvent(event.position, event.season, event.type, event.subject, event.at, data)
        )

    def context(self, entry: Entry) -> EventContext:
        return EventContext(self.history.log, self.history.whole(entry), self._earlier)

    def discrepancy(self, context: EventContext) -> str | None:
        """Why the rules do not give this event, if they do not. Ask before it is folded."""
        try:
            check_event(context.log, context.event, self._time_limit)
        except SolverTimeout:
            return _("the solver ran out of time, so the award was not computed again.")
        except Exception as error:
            return as_broken(error).detail
        return None
