"""What the rules allow and an auditor should still look at: the uses of discretion."""

from collections.abc import Iterable, Iterator
from datetime import date

from audit.findings import Finding
from audit.wording import parameter_title, shown, shown_json
from events.payload import Payload
from events.record import Event
from events.state.log import Log
from events.state.season import Season
from events.steps.contracts.commands import StateRegulatedShare
from events.steps.creation import CorrectHolidays, CreateSeason
from events.steps.guarantees.instruments import ReviewInstrument
from events.steps.pass_through.inputs import ReportIndices, ReportTariffInputs
from messages import _, name_of
from messages.catalog import names
from rules.calendar import colombian_holidays
from rules.rulebook import came_with_rule_set_2, load_rulebook, provenance

_DAYS_SHOWN = 5


def _days(days: Iterable[date]) -> str:
    listed = sorted(days)
    if len(listed) <= _DAYS_SHOWN:
        return shown(listed)
    return _("{days} and {count} more", days=listed[:_DAYS_SHOWN], count=len(listed) - _DAYS_SHOWN)


def _holidays(stated: Iterable[date], years: Iterable[int]) -> Iterator[tuple[str, str]]:
    logged, official = set(stated), set(colombian_holidays(years))
    if logged != official:
        detail = _(
            "its holidays differ from this Subasta's list for Colombia."
            " Added: {added}. Left out: {left_out}.",
            added=_days(logged - official),
            left_out=_days(official - logged),
        )
        yield "holidays", detail


def _changed_rule(parameter: str, own: object, usual: object, rulebook: str, declared: bool) -> str:
    key = parameter.partition(".")[2]
    values = {
        "parameter": parameter_title(parameter),
        "rulebook": rulebook,
        "own": shown_json(own, key),
        "usual": shown_json(usual, key),
    }
    if declared:
        return _("it sets “{parameter}” to {own}; {rulebook} has {usual}.", **values)
    return _("it sets, without declaring it, “{parameter}” to {own}; {rulebook} has {usual}.", **values)


def _rules(created: CreateSeason) -> Iterator[tuple[str, str]]:
    name = created.rules.name
    frozen, shipped = (
        created.rules.model_dump(mode="json"),
        load_rulebook(name, format=created.format).model_dump(mode="json"),
    )
    declared = {each.parameter for each in created.provenance if each.set_by_season}
    for section, values in frozen.items():
        for key, value in values.items() if isinstance(values, dict) else ():
            if value != shipped[section][key]:
                parameter, usual = f"{section}.{key}", shipped[section][key]
                yield "rules", _changed_rule(parameter, value, usual, name, parameter in declared)
    sources = {(each.parameter, each.source) for each in created.provenance}
    if other := [
        each.parameter
        for each in provenance(name, {})
        if (each.parameter, each.source) not in sources
        and (created.FOLLOWS > 1 or not came_with_rule_set_2(each.parameter))
    ]:
        titles = [f"“{parameter_title(each)}”" for each in other]
        yield (
            "rules",
            _("it does not give {rulebook}'s source for {parameters}.", rulebook=name, parameters=titles),
        )


def _given_again(log: Log, season: Season, event: Event, payload: Payload) -> Iterator[str]:
    """Some facts are corrected by stating them anew, so only the state tells that they were."""
    if isinstance(payload, ReviewInstrument):
        posting = season.guarantees[payload.guarantee].posting(payload.posting)
        if posting and posting.accepted is not None:
            yield _("the verdict on an instrument was changed: {reason}", reason=payload.reason)
        elif not payload.accepted:
            yield _("an instrument was rejected: {reason}", reason=payload.reason)
    elif isinstance(payload, StateRegulatedShare):
        if event.actor.party in season.contracts[payload.contract].regulated_shares:
            yield _(
                "a contract's regulated share was stated anew: {reason}",
                reason=payload.reason or _("no reason was given"),
            )
    elif isinstance(payload, ReportIndices):
        for each in payload.months:
            for name, old, new in (
                ("IPP", log.ipp.get(each.month), each.ipp),
                ("CERE", log.cere.get(each.month), each.cere),
            ):
                if new is not None and old not in (None, new):
                    yield _(
                        "the {index} of {month} was corrected from {old} to {new}.",
                        index=name,
                        month=shown(each.month, "month"),
                        old=shown(old),
                        new=shown(new),
                    )
    elif isinstance(payload, ReportTariffInputs):
        account = log.accounts.get(payload.retailer)
        if (
            account
            and payload.month in account.statements
            and account.reported[payload.month] != payload.figures
        ):
            yield _(
                "{retailer}'s figures for {month} were changed after its G was computed.",
                retailer=payload.retailer,
                month=shown(payload.month, "month"),
            )


def _remarks(log: Log, event: Event, payload: Payload) -> Iterator[tuple[str, str]]:
    if isinstance(payload, CreateSeason):
        first, start = payload.timetable.applications_open.year, payload.timetable.supply_start.year
        last = min(2099, start + payload.rules.contracts.term_years + 2)
        yield from _holidays(payload.holidays, range(first, last + 1))
        yield from _rules(payload)
    elif isinstance(payload, CorrectHolidays):
        year = payload.holidays[0].year
        yield (
            "discretion",
            _("the holidays of {year} were replaced: {reason}", year=year, reason=payload.reason),
        )
        yield from _holidays(payload.holidays, [year])
    elif event.type in names()["discretion"]:
        reason = event.data.get("reason") or shown(event.data["cause"], "cause")
        yield "discretion", name_of(event.type, "discretion", reason=reason)
    elif (season := log.seasons.get(event.season or "")) and season.rule_set > 1:
        yield from (("discretion", each) for each in _given_again(log, season, event, payload))


def remarks_on(log: Log, event: Event, payload: Payload) -> list[Finding]:
    """`log` is the state just before the event."""
    return [
        Finding(code=code, position=event.position, detail=text)
        for code, text in _remarks(log, event, payload)
    ]
