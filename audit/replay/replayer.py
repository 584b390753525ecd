"""Folding a log event by event, and judging each on those before it."""

from collections import Counter
from datetime import datetime, timedelta
from functools import partial

from audit.bundle.entries import Entry
from audit.bundle.format import Manifest
from audit.findings import Broken, Finding, as_broken
from audit.replay.omissions import DueDuties
from audit.replay.recompute import DECISIONS, check_event
from audit.replay.remarks import remarks_on
from audit.replay.topics import topic_of
from events.admission import CommandRefusedV3
from events.agenda import Subject
from events.catalog import CATALOG, payload_of
from events.duty import Duty
from events.fold import fold
from events.payload import Payload
from events.record import Event
from events.state.log import Log
from messages import _, name_of
from rules.clearing import SolverTimeout

# After one wrong event, many that follow are wrong only because of it.
MAX_FAILURES = 20


class Replayer:
    def __init__(self, manifest: Manifest, time_limit: float | None) -> None:
        self.log = Log(manifest.log)
        self.failures: list[Finding] = []
        self.remarks: list[Finding] = []
        self.gaps: list[Finding] = []
        self.checked: Counter[str] = Counter()
        self.failed: Counter[str] = Counter()
        self.unchecked: Counter[str] = Counter()
        self.decisions: Counter[str] = Counter()
        self.commands = 0
        # The positions of refusals whose command is in the log only by its hash.
        self.by_hash: list[int] = []
        self.longest_delay: tuple[timedelta, int] = (timedelta(), 0)
        # Once it is false, the state is unknown and only headers are checked.
        self.state_known = True
        self._time_limit = time_limit
        self._signed = {checkpoint.position for checkpoint in manifest.checkpoints}
        self._due = DueDuties()
        self._last_at: datetime | None = None

    def take(self, entry: Entry) -> None:
        known = CATALOG.get((entry.type, entry.version))
        is_decision = known in DECISIONS
        topic = topic_of(entry, is_decision)
        if self.state_known and len(self.failures) >= MAX_FAILURES:
            self.stop(
                entry.position,
                "too_many",
                _("replay stopped here, after {count} failures.", count=MAX_FAILURES),
            )
        if self.state_known and not entry.event:
            detail = _(
                "its body is left out. From here on the state is unknown, so only headers were checked."
            )
            self.stop(entry.position, "withheld", detail)
        try:
            self._check_header(entry, known)
        except Broken as broken:
            self.fail("time", broken.at(entry.position))
        if self.state_known and entry.event:
            self._follow(entry.event, topic)
        else:
            self.unchecked.update([topic, "omissions"] if is_decision else [topic])

    def fail(self, topic: str, finding: Finding) -> None:
        self.failed[topic] += 1
        if len(self.failures) < MAX_FAILURES:
            self.failures.append(finding)

    def stop(self, position: int, code: str, detail: str) -> None:
        self.state_known = False
        self.gaps.append(Finding(code=code, position=position, detail=detail))

    def _check_header(self, entry: Entry, known: type[Payload] | None) -> None:
        self.checked["time"] += 1
        before, self._last_at = self._last_at or entry.at, entry.at
        if entry.at < before:
            raise Broken(
                "wrong_time", _("it is dated {time}, before the event that it follows.", time=entry.at)
            )
        if self.log.rehearsal:
            expected = self.log.now if self.state_known and entry.position > 1 else entry.at
        else:
            expected = max(entry.recorded_at, before) if entry.position > 1 else entry.recorded_at
        if entry.at != expected:
            detail = _(
                "it is dated {time}, and the log's clock stood at {clock}.", time=entry.at, clock=expected
            )
            raise Broken("wrong_time", detail)
        if known and known.MILESTONE and entry.position not in self._signed:
            raise Broken(
                "no_checkpoint",
                _(
                    "“{event}” ends a step, and the bundle has no checkpoint of it.",
                    event=name_of(entry.type, "event"),
                ),
            )

    def _follow(self, event: Event, topic: str) -> None:
        """A wrong event is folded as recorded, so that each later one is judged on what the log then said."""
        self.checked[topic] += 1
        failed = self.failed[topic]
        try:
            payload = self._check(event, topic) or payload_of(event)
            remarks = remarks_on(self.log, event, payload)
            fold(self.log, event, payload)
            self.remarks += remarks
        except Exception as error:
            if self.failed[topic] == failed:
                self.fail(topic, as_broken(error).at(event.position))
            self.stop(
                event.position, "stopped", _("replay cannot go past it, so only headers were checked after.")
            )

    def _check(self, event: Event, topic: str) -> Payload | None:
        try:
            payload, duty = check_event(self.log, event, self._time_limit, partial(self._check_turn, event))
        except SolverTimeout:
            self.checked[topic] -= 1
            self.unchecked[topic] += 1
            detail = _("the award was not computed again: the solver ran out of time. Give it longer.")
            self.gaps.append(Finding(code="solver_timeout", position=event.position, detail=detail))
        except Exception as error:
            self.fail(topic, as_broken(error).at(event.position))
        else:
            if duty and duty.due:
                self.decisions[event.type] += 1
                self.longest_delay = max(self.longest_delay, (event.at - duty.due, event.position))
            elif isinstance(payload, CommandRefusedV3):
                self.checked[topic] -= 1
                self.by_hash.append(event.position)
            else:
                self.commands += 1
            return payload
        return None

    def _check_turn(self, event: Event, subject: Subject, duty: Duty) -> None:
        self.checked["omissions"] += 1
        for finding in self._due.passed_over(self.log, event, subject, duty):
            self.fail("omissions", finding)
