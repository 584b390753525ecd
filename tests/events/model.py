"""A log in memory, with no server: the service's own functions admit its commands and decide."""

import tempfile
from copy import deepcopy
from datetime import timedelta
from functools import cache
from pathlib import Path

from nacl.public import PrivateKey

from events.actors import SYSTEM
from events.admission import CommandRefused, admit, warnings
from events.agenda import next_duty, subjects, tracks
from events.catalog import payload_of
from events.crypto.custody import hold_ceremony, rebuild_key
from events.crypto.sealing import unseal
from events.fold import fold, next_event
from events.intake import Submission
from events.payload import Context
from events.rule_set_1.auction import CreateSeasonV1
from events.state.cover import status_of
from events.state.log import Log
from events.steps.creation import AdvanceClock
from rehearsal.auction_moves import auction_moves
from rehearsal.moves import ADMINISTRATOR, CUSTODIANS
from rehearsal.supply_moves import index_moves, obligation_moves, report_moves
from rules.clearing import clear
from rules.rulebook import came_with_rule_set_2
from tests.seasons import bogota, script

_ceremony = cache(lambda: hold_ceremony(CUSTODIANS))


def _moment(when):
    return bogota(when) if isinstance(when, str) else when


class Model:
    """The ministry's example with invented `changes`, as in tests/seasons.py. `joining` shares a log."""

    def __init__(self, rule_set=2, joining=None, **changes):
        with tempfile.TemporaryDirectory() as folder:
            self.script = script(Path(folder) / "season", **changes)
        custody, self._shares = _ceremony()
        self._key = bytes(rebuild_key(custody, list(self._shares.values())))
        create = self.script.definition(custody).command()
        if rule_set == 1:
            older = tuple(each for each in create.provenance if not came_with_rule_set_2(each.parameter))
            create = CreateSeasonV1(**{**dict(create), "format": 1, "provenance": older})
        self.log, self.events = (joining.log, joining.events) if joining else (Log(create.log), [])
        self._envelopes, self._made, self.warnings = {}, set(), []
        self._record(
            create, ADMINISTRATOR, create.season, self.log.now if joining else create.rehearsal.starts_at
        )
        self.season = self.log.seasons[create.season]

    def copy(self):
        return deepcopy(self, {id(each): each for each in (self.script, *self.events)})

    @property
    def at(self):
        return self.log.now

    def reveal(self, commitment):
        return unseal(self._envelopes[commitment], PrivateKey(self._key))

    def clear(self, book, limits):
        return clear(book, limits)

    def _record(self, payload, actor, season, at=None):
        context = Context(self.log, season, actor, at or self.log.now)
        event = next_event(context, payload, context.at)
        fold(self.log, event, payload_of(event))
        self.events.append(event)

    def submit(self, command, actor=ADMINISTRATOR):
        """As while the worker is down. Returns the refusals' codes."""
        command, attachments, _ = command if isinstance(command, Submission) else Submission(command, (), {})
        context = Context(self.log, self.season.id, actor, self.log.now)
        payload = admit(command, context)
        refused = isinstance(payload, CommandRefused)
        self.warnings = [] if refused else [each.code for each in warnings(command, context)]
        self.position = context.position
        self._record(payload, actor, self.season.id)
        self._envelopes |= {each.digest: each.content for each in attachments}
        return [each.code for each in payload.refusals] if refused else []

    def give(self, command, actor=ADMINISTRATOR):
        """The same, and then every decision that is due. `position` is the command's."""
        codes = self.submit(command, actor)
        self.decide()
        return codes

    def _next(self):
        found = [
            (duty.due, rank, subject, duty)
            for rank, subject in enumerate(
                s for track in tracks(self.log) for s in subjects(self.log, *track)
            )
            if (duty := next_duty(self.log, subject)) and duty.due
        ]
        return min(found, default=(None, None, None, None), key=lambda each: each[:2])

    def decide(self):
        """Returns when the next decision falls due."""
        for _ in range(5000):
            due, _, subject, duty = self._next()
            if not due or due > self.log.now:
                return due
            self._record(duty.decide(self), SYSTEM, subject.season)
        raise AssertionError(f"the rules never rest: {[each.type for each in self.events[-6:]]}")

    def jump(self, to):
        """As an outage would: nothing is decided on the way."""
        assert self.give(AdvanceClock(to=_moment(to))) == []

    def wait(self, until):
        """The worker runs, and nobody acts."""
        while (due := self.decide()) and due <= _moment(until):
            self.submit(AdvanceClock(to=due))
        self.jump(until)

    def wait_days(self, days):
        self.wait(self.log.now + timedelta(days=days))

    def play(self, until, without=()):
        """Everyone does as the script says, but for the moves whose keys start with one of `without`."""
        while True:
            due, planned = self.decide(), index_moves(self.script)
            if not self.season.ended_at:
                planned += auction_moves(self.script, self.season, self._shares)
            moves = [
                *planned,
                *obligation_moves(self.script, self.log, self.season),
                *report_moves(self.script, self.log),
            ]
            moves = [
                each for each in moves if each.key not in self._made and not each.key.startswith(without)
            ]
            stop = min([each.at for each in moves] + [due] * bool(due), default=None)
            if not stop or stop > _moment(until):
                self.jump(until)
                return self
            if stop > self.log.now:
                self.submit(AdvanceClock(to=stop))
                continue
            for move in (each for each in moves if each.at == stop):
                self._made.add(move.key)
                self.submit(move.build(), move.actor)

    def guarantee(self, name):
        return self.season.guarantees[name]

    def status(self, *names):
        found = [status_of(self.guarantee(name)) for name in names]
        return found[0] if len(found) == 1 else found

    def of_type(self, *types, subject=None):
        return [each for each in self.events if each.type in types and subject in (None, each.subject)]

    def story(self, subject):
        """Its events, but for reminders and refusals."""
        told = [each.type.split(".")[1] for each in self.events if each.subject == subject]
        return [each for each in told if each not in ("reminded", "refused")]

    def statement(self, retailer, month):
        return self.log.accounts[retailer].statements[month]

    def tariff(self, retailer, month):
        return self.statement(retailer, month).markets[0].tariff
