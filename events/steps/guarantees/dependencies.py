"""Which guarantees and agendas an event bears on. They are derived again only then."""

from collections.abc import Iterable, Iterator

from events.payload import Context, Payload
from events.state.contract import Contract
from events.state.guarantee import Guarantee
from events.state.season import Season
from events.steps.guarantees.decisions import AboutGuarantee, GuaranteeReminder, GuaranteeRequired
from events.steps.guarantees.instruments import AttachInstrumentDocument, PostGuarantee, ReviewInstrument
from events.steps.guarantees.obligations import taken_up_at

# They change nothing that a guarantee rests on. An index, a holiday or a restore marks them itself.
_UNRELATED = (
    "tariff.",
    "clock.",
    "command.",
    "bid.",
    "indices.",
    "holidays.",
    "log.",
    AttachInstrumentDocument.TYPE,
)
_OF_EVERY_SEASON = ("indices.", "holidays.", "log.", "season.created")
_ROUTINE = (GuaranteeRequired, GuaranteeReminder, PostGuarantee)
# What the commonest events leave true of their own guarantee. A command derives these anew as it applies.
_STILL_TRUE: dict[type[Payload], tuple[str, ...]] = {
    GuaranteeRequired: ("cover", "end"),
    **dict.fromkeys((GuaranteeReminder, PostGuarantee, ReviewInstrument), ("cover", "end", "causes")),
}


def _around(season: Season, contracts: Iterable[Contract]) -> Iterator[Guarantee]:
    for contract in contracts:
        yield from contract.guarantees
        for name in (contract.terms.project, contract.terms.buyer):
            if application := season.applications.get(name):
                yield from (application.bond, *application.startups.values())


def _around_application(season: Season, name: str) -> Iterator[Guarantee]:
    application = season.applications[name]
    yield application.bond
    yield from _around(season, application.contracts)


def _is_routine_renewal(season: Season, guarantee: Guarantee, payload: Payload) -> bool:
    """Once it has been posted, keeping it up concerns no guarantee that it succeeded."""
    accepted = isinstance(payload, ReviewInstrument) and payload.accepted
    if not isinstance(payload, _ROUTINE) and not accepted:
        return False
    taken_up = taken_up_at(season, guarantee)
    newest = guarantee.posting(payload.posting if isinstance(payload, ReviewInstrument) else None)
    return bool(taken_up and newest and taken_up < newest.at)


def _affected(context: Context, payload: Payload, subject: str) -> Iterable[Guarantee]:
    if payload.TYPE == "contract.reminded":
        return ()
    season, (kind, _, name) = context.season, subject.partition(":")
    if isinstance(payload, AboutGuarantee):
        guarantee = season.guarantees[payload.guarantee]
        if _is_routine_renewal(season, guarantee, payload):
            return (guarantee,)
        if guarantee.contract:
            return _around(season, [season.contracts[guarantee.contract]])
        return _around_application(season, guarantee.application or "")
    if kind == "contract":
        return _around(season, [season.contracts[name]])
    return _around_application(season, name) if kind == "application" else season.guarantees.values()


def _bears_on_a_referral(season: Season, guarantee: Guarantee) -> bool:
    """The one duty of a contract that looks at its guarantees."""
    contract = season.contracts[guarantee.contract] if guarantee.contract else None
    return bool(contract and (contract.referred or contract.referrals_due))


def note_changes(context: Context, payload: Payload, subject: str) -> None:
    """After the event is applied."""
    if payload.TYPE.startswith(_OF_EVERY_SEASON):
        for each in context.log.seasons.values():
            each.derived.clear()
    if payload.TYPE.startswith(_UNRELATED):
        return
    season = context.season
    season.derived.pop("guarantees", None)
    if not subject.startswith("guarantee:"):
        season.derived.clear()
    for guarantee in _affected(context, payload, subject):
        own = subject == f"guarantee:{guarantee.id}" and season.rule_set > 1
        keeping = _STILL_TRUE.get(type(payload), ()) if own else ()
        guarantee.note_change(context.at, corrected=payload.CORRECTS, keeping=keeping)
        if _bears_on_a_referral(season, guarantee):
            season.derived.clear()
