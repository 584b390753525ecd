"""What the rules allow and an auditor should still look at: the uses of discretion."""

from collections.abc import Iterable, Iterator
from datetime import date

import orjson

from audit.findings import Finding
from events.payload import Payload
from events.record import Event
from events.steps.creation import CorrectHolidays, CreateSeason
from rules.calendar import colombian_holidays
from rules.rulebook import load_rulebook, provenance

_DISCRETION = {
    "season.amended": "the timetable was amended",
    "season.suspended": "the season was suspended",
    "season.resumed": "the season was resumed",
    "season.cancelled": "the season was cancelled",
    "incident.raised": "the worker reported an incident, which the log can neither prove nor disprove",
    "complementary.ruled": "the administrator ruled on a complementary mechanism that missed its day",
    "contract.terminated": "a contract was terminated",
    "contract.assigned": "a contract was assigned to another party",
    "guarantee.waived": "a callable guarantee was not called",
    "tariff.formula_adopted": "another version of the formula for G was adopted",
}


def _days(days: Iterable[date]) -> str:
    listed = sorted(days)
    more = f" and {len(listed) - 5} more" if len(listed) > 5 else ""
    return ", ".join(map(str, listed[:5])) + more if listed else "none"


def _holidays(stated: Iterable[date], years: Iterable[int]) -> Iterator[tuple[str, str]]:
    logged, official = set(stated), set(colombian_holidays(years))
    if logged != official:
        change = f"Added: {_days(logged - official)}. Left out: {_days(official - logged)}."
        yield "holidays", f"its holidays differ from this Subasta's list for Colombia. {change}"


def _written(value: object) -> str:
    return value if isinstance(value, str) else orjson.dumps(value).decode()


def _rules(created: CreateSeason) -> Iterator[tuple[str, str]]:
    name = created.rules.name
    frozen, shipped = created.rules.model_dump(mode="json"), load_rulebook(name).model_dump(mode="json")
    declared = {each.parameter for each in created.provenance if each.set_by_season}
    for section, values in frozen.items():
        for key, value in values.items() if isinstance(values, dict) else ():
            if value != shipped[section][key]:
                how = "sets" if f"{section}.{key}" in declared else "sets, without declaring it,"
                own, usual = (_written(each) for each in (value, shipped[section][key]))
                yield "rules", f"it {how} {section}.{key} to {own}; {name} has {usual}."
    sources = {(each.parameter, each.source) for each in created.provenance}
    if other := [
        each.parameter for each in provenance(name, {}) if (each.parameter, each.source) not in sources
    ]:
        yield "rules", f"it does not give {name}'s source for {', '.join(other)}."


def _remarks(event: Event, payload: Payload) -> Iterator[tuple[str, str]]:
    if isinstance(payload, CreateSeason):
        first, start = payload.timetable.applications_open.year, payload.timetable.supply_start.year
        last = min(2099, start + payload.rules.contracts.term_years + 2)
        yield from _holidays(payload.holidays, range(first, last + 1))
        yield from _rules(payload)
    elif isinstance(payload, CorrectHolidays):
        yield "discretion", f"the holidays of {payload.holidays[0].year} were replaced: {payload.reason}"
        yield from _holidays(payload.holidays, [payload.holidays[0].year])
    elif event.type in _DISCRETION:
        yield "discretion", f"{_DISCRETION[event.type]}: {event.data.get('reason') or event.data['detail']}"


def remarks_on(event: Event, payload: Payload) -> list[Finding]:
    return [
        Finding(code=code, position=event.position, detail=text) for code, text in _remarks(event, payload)
    ]
