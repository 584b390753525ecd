"""Which guarantees an event bears on. Their standing is derived again only then."""

from collections.abc import Iterable, Iterator

from events.payload import Context, Payload
from events.state.contract import Contract
from events.state.guarantee import Guarantee
from events.state.season import Season
from events.steps.guarantees.decisions import AboutGuarantee, GuaranteeReminder, GuaranteeRequired
from events.steps.guarantees.instruments import AttachInstrumentDocument, PostGuarantee, ReviewInstrument
from events.steps.guarantees.obligations import taken_up_at

# They change nothing that a guarantee rests on. A corrected index or holiday marks the guarantees itself.
_UNRELATED = ("tariff.", "clock.", "command.", "bid.", "indices.", "holidays.", "contract.reminded")
_ROUTINE = (GuaranteeRequired, GuaranteeReminder, AttachInstrumentDocument, PostGuarantee)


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
    if payload.TYPE.startswith(_UNRELATED):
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


def note_changes(context: Context, payload: Payload, subject: str) -> None:
    """After the event is applied."""
    for guarantee in _affected(context, payload, subject):
        guarantee.note_change(context.at, corrected=payload.CORRECTS)
