"""Judging one event against the log before it, with the same functions that the service ran."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime

from audit.findings import Broken
from audit.replay.differences import describe_differences, same
from events.actors import SYSTEM, Role
from events.admission import CommandRefused, CommandRefusedV3, admit, can_be_large, refusals, role_refusals
from events.agenda import Subject, decider, next_duty
from events.catalog import CATALOG, payload_class, payload_of
from events.crypto.sealing import Revealed
from events.duty import Duty
from events.fold import context_of
from events.intake import content_faults, strict_faults
from events.payload import Command, Context, Decision, Payload
from events.record import Event
from events.state.log import Log
from events.state.season import Season
from events.steps.creation import CreateSeason
from events.steps.opening import BidsOpened, TechnicalOffersOpened
from events.steps.restore import DeclareRestore
from messages import Named, _, name_of
from messages.subjects import subject_title
from rules.bids import LimitsEnvelope, PriceEnvelope, limits_faults
from rules.clearing import Award, clear
from rules.offers import Book, Limits

DECISIONS = frozenset(each for each in CATALOG.values() if issubclass(each, Decision))


def _envelopes(event: Event) -> list[Revealed]:
    if event.type not in (BidsOpened.TYPE, TechnicalOffersOpened.TYPE):
        return []
    payload = payload_of(event)
    if isinstance(payload, BidsOpened):
        return [payload.limits, *(each.envelope for each in payload.bids)]
    return [each.envelope for each in payload.offers] if isinstance(payload, TechnicalOffersOpened) else []


@dataclass(frozen=True)
class ReplayInputs:
    """It has no key. An envelope is known only if the event shows contents that give its commitment."""

    at: datetime
    season: Season | None
    opened: dict[str, Revealed]
    time_limit: float | None

    def reveal(self, commitment: str) -> Revealed:
        if commitment in self.opened:
            return self.opened[commitment]
        for bidder, bid in self.season.bids.items() if self.season else ():
            if commitment in (bid.commitment, bid.technical_commitment):
                detail = _(
                    "the bid of {bidder}, sealed in event {position}, was left out or changed.",
                    bidder=bidder,
                    position=bid.position,
                )
                raise Broken("bid_not_opened", detail)
        raise Broken(
            "limits_changed", _("the target and the caps that it shows are not those that were sealed.")
        )

    def clear(self, book: Book, limits: Limits) -> Award:
        return clear(book, limits, time_limit=self.time_limit)


def _titles(event: Event) -> dict[str, str]:
    """Only for a finding: a sound event is replayed without a word being chosen."""
    return {"event": name_of(event.type, "event"), "subject": subject_title(event.subject)}


def _check_labels(context: Context, event: Event, payload: Payload) -> None:
    """The subject finds an event, and the parties decide who may read it and who is told."""
    recorded = {"subject": event.subject, "parties": list(event.parties)}
    expected = {"subject": payload.subject(context), "parties": list(payload.parties(context))}
    if not same(recorded, expected):
        differences = describe_differences(recorded, expected)
        raise Broken(
            "mislabelled",
            _("“{event}” is filed wrongly. {differences}.", differences=differences, **_titles(event)),
        )


def _check_command(context: Context, event: Event, payload: Command | CommandRefused) -> None:
    if not isinstance(payload, CreateSeason | DeclareRestore) and event.season not in context.log.seasons:
        raise Broken("no_season", _("it names no season of this log."))
    first = payload.rehearsal if isinstance(payload, CreateSeason) and event.position == 1 else None
    if first and first.starts_at != event.at:
        raise Broken("wrong_time", _("it is not dated when it says that the rehearsal's clock starts."))
    if event.actor.role == Role.SYSTEM and event.actor != SYSTEM:
        raise Broken("wrong_actor", _("its actor has the system's role under another name."))
    if isinstance(payload, CommandRefusedV3):
        _check_refusal_by_hash(context, payload)
    elif isinstance(payload, CommandRefused):
        _check_refusal(context, payload)
    elif found := refusals(payload, context):
        reasons = " ".join(str(each.words()) for each in found)
        raise Broken(
            "wrongly_admitted",
            _("“{event}” was let in, and the rules refuse it. {reasons}", reasons=reasons, **_titles(event)),
        )
    if not same(event.data, read := payload.model_dump(mode="json")):
        differences = describe_differences(event.data, read)
        raise Broken(
            "malformed", _("it is not written as Subasta reads it. {differences}.", differences=differences)
        )


def _reasons(refused: CommandRefused) -> str:
    """With their codes, which are what is compared."""
    return " ".join(f"{each.words()} (`{each.code}`)" for each in refused.refusals)


def _check_refusal_by_hash(context: Context, recorded: CommandRefusedV3) -> None:
    """Its reasons cannot be checked, so it must not be a way to hide those of a command that could be."""
    command, title = payload_class(recorded.command, recorded.version), Named(recorded.command, "event")
    if not issubclass(command, Command) or issubclass(command, CreateSeason):
        raise Broken("malformed", _("“{event}” is no command whose refusal is recorded.", event=title))
    shortened = can_be_large(command) and recorded.data.keys() < command.model_fields.keys()
    codes = [each.code for each in recorded.refusals]
    forbidden = [each.code for each in role_refusals(command, context.actor)]
    if not shortened or not codes or (forbidden and codes != forbidden):
        detail = _("the refusal of “{event}” is not one that is kept by its hash.", event=title)
        raise Broken("malformed", detail)


def _check_refusal(context: Context, recorded: CommandRefused) -> None:
    command = payload_class(recorded.command, recorded.version).model_validate(recorded.data)
    title = Named(recorded.command, "event")
    if not isinstance(command, Command) or isinstance(command, CreateSeason):
        raise Broken("malformed", _("“{event}” is no command whose refusal is recorded.", event=title))
    expected = admit(command, context)
    if not isinstance(expected, CommandRefused):
        detail = _(
            "“{event}” was refused, and the rules admit it. The log says: {recorded}",
            event=title,
            recorded=_reasons(recorded),
        )
        raise Broken("wrongly_refused", detail)
    if [each.code for each in recorded.refusals] != [each.code for each in expected.refusals]:
        detail = _(
            "“{event}” was refused for other reasons. The log says: {recorded} The rules say: {expected}",
            event=title,
            recorded=_reasons(recorded),
            expected=_reasons(expected),
        )
        raise Broken("wrong_reasons", detail)


def _duty_behind(context: Context, event: Event) -> tuple[Subject, Duty]:
    """The duty that a decision carries out. It must have been due."""
    log = context.log
    if event.actor != SYSTEM:
        raise Broken(
            "wrong_actor",
            _("“{event}” is a decision of the rules, and a person recorded it.", **_titles(event)),
        )
    if (event.season is None) != event.subject.startswith("retailer:"):
        raise Broken(
            "mislabelled", _("the pass-through belongs to no season, and every other decision to one.")
        )
    try:
        subject = decider(log, event.season, event.subject)
        duty = next_duty(log, subject)
    except KeyError:
        raise Broken(
            "not_due", _("“{event}” is about “{subject}”, which does not exist.", **_titles(event))
        ) from None
    if not duty:
        raise Broken(
            "not_due", _("“{event}” was recorded, and “{subject}” had no decision due.", **_titles(event))
        )
    if not duty.due:
        detail = _(
            "“{event}” was recorded, and “{subject}” had no decision due: it waits for “{task}”.",
            task=name_of(duty.task, "task"),
            **_titles(event),
        )
        raise Broken("not_due", detail)
    if duty.due > event.at:
        detail = _(
            "“{event}” was recorded, and “{subject}” had nothing due until {time}.",
            time=duty.due,
            **_titles(event),
        )
        raise Broken("not_due", detail)
    return subject, duty


def _faults_of_contents(season: Season, opened: BidsOpened) -> Iterator[str]:
    limits = LimitsEnvelope.model_validate(opened.limits.content)
    yield from (
        _("the limits, `{field}`: {cause}", field=where, cause=cause)
        for where, cause in limits_faults(limits, season.rules.product)
    )
    for bid in opened.opened(season):
        technical = (season.technical_offers or {}).get(bid.bidder)
        prices, application = PriceEnvelope(offers=tuple(bid.offers)), season.applications[bid.bidder]
        faults = content_faults(season, bid.bidder, bid.side, prices, technical)
        faults = faults or strict_faults(season, application, prices, technical)
        yield from (
            _("the bid of {bidder}, `{field}`: {cause}", bidder=bid.bidder, field=where, cause=cause)
            for where, cause in faults
        )


def _check_decision(context: Context, event: Event, duty: Duty, time_limit: float | None) -> Payload:
    assert duty.decide, "a duty that is due has a decision"
    season = context.log.seasons.get(event.season or "")
    opened = {envelope.commitment: envelope for envelope in _envelopes(event)}
    expected = duty.decide(ReplayInputs(event.at, season, opened, time_limit))
    if (event.type, event.version) != (expected.TYPE, expected.VERSION):
        detail = _(
            "“{event}” was recorded for “{subject}”, where “{due}” was due and is missing.",
            due=name_of(expected.TYPE, "event"),
            **_titles(event),
        )
        raise Broken("wrong_decision", detail)
    if not same(event.data, computed := expected.model_dump(mode="json")):
        detail = _(
            "“{event}” for “{subject}” is not what the rules give. {differences}.",
            differences=describe_differences(event.data, computed),
            **_titles(event),
        )
        raise Broken("wrong_result", detail)
    if (
        season
        and isinstance(expected, BidsOpened)
        and (fault := next(_faults_of_contents(season, expected), None))
    ):
        raise Broken(
            "wrongly_admitted",
            _("it opens contents that should never have been taken: {fault}.", fault=fault),
        )
    return expected


def check_event(
    log: Log, event: Event, time_limit: float | None, on_duty: Callable[[Subject, Duty], None] | None = None
) -> tuple[Payload, Duty | None]:
    """Raises unless the rules give this event. Returns its payload, and its duty if it is a decision."""
    context, duty = context_of(log, event), None
    if payload_class(event.type, event.version) in DECISIONS:
        subject, duty = _duty_behind(context, event)
        if on_duty:
            on_duty(subject, duty)
        # The decision computed again is the recorded one, which therefore need not be parsed.
        payload = _check_decision(context, event, duty, time_limit)
    else:
        payload = payload_of(event)
        assert isinstance(payload, Command | CommandRefused), (
            "what is no decision is a command or its refusal"
        )
        _check_command(context, event, payload)
    _check_labels(context, event, payload)
    return payload, duty
