"""The agenda: every subject's next duty, as a pure function of the log.

Workflows wait for it, activities carry it out, staff watch it, and replay checks the log against it.
"""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from events.duty import Duty, Step, paused
from events.rule_set_1.auction import application_duty as superseded_application_duty
from events.rule_set_1.auction import competition_duty as superseded_competition_duty
from events.rule_set_1.guarantee_duties import guarantee_duty as superseded_guarantee_duty
from events.rule_set_1.overrides import under_version_1
from events.state.derived import Derived
from events.state.log import Log
from events.state.season import Season
from events.steps.bidding import window_duty
from events.steps.clearing import clearing_duty, void_duty
from events.steps.complementary import complementary_duty
from events.steps.contracts.drafting import drafting_duty
from events.steps.contracts.duties import contract_duty
from events.steps.guarantees.duties import guarantee_duties
from events.steps.opening import opening_duty
from events.steps.pass_through.duties import account_duties
from events.steps.prequalification import application_duty, closing_duty

# Each track has its workflow. The pass-through belongs to the log, the others to a season.
Track = Literal["auction", "contracts", "guarantees", "pass-through"]
SEASON_TRACKS: tuple[Track, ...] = ("auction", "contracts", "guarantees")


class Subject(NamedTuple):
    season: str | None
    kind: str
    id: str


def _timeline_duty(log: Log, season: Season) -> Duty:
    if not season.prequalification_closed:
        return closing_duty(season)
    if not season.window_closed_at:
        return window_duty(season)
    if not season.bids:
        return void_duty(season, Step.BID_WINDOW, "no_bids")
    if not season.book:
        return opening_duty(season)
    if not season.competition and season.rule_set == 1:
        return superseded_competition_duty(season, season.book)
    if not season.competition or not season.award:
        return clearing_duty(season, season.book)
    if not season.complementary_done:
        return complementary_duty(season, season.book, season.award)
    return drafting_duty(log, season, season.book, season.competition, season.award)


def auction_duty(log: Log, season: Season) -> Duty | None:
    if season.ended_at:
        return None
    duty = _timeline_duty(log, season)
    if season.suspended_at:
        return paused(duty.step)
    if season.incident:
        return Duty(duty.step, "incident", waiting_on=("administrator",))
    return duty


def duties(log: Log, subject: Subject) -> list[Duty]:
    """A subject's open duties. Only the last can have a decision."""
    if subject.kind == "retailer":
        return list(account_duties(log, log.accounts[subject.id]))
    season = log.seasons[subject.season or ""]
    if season.rule_set == 1 and subject.kind == "guarantee":
        duty = under_version_1(superseded_guarantee_duty(log, season, season.guarantees[subject.id]))
    elif season.rule_set == 1 and subject.kind == "application":
        duty = under_version_1(superseded_application_duty(season, season.applications[subject.id]))
    elif subject.kind == "guarantee":
        return guarantee_duties(log, season, season.guarantees[subject.id])
    elif subject.kind == "contract":
        duty = contract_duty(log, season, season.contracts[subject.id])
    elif subject.kind == "application":
        duty = application_duty(season, season.applications[subject.id])
    else:
        duty = auction_duty(log, season)
    return [duty] if duty else []


def next_duty(log: Log, subject: Subject) -> Duty | None:
    found = duties(log, subject)
    return found[-1] if found else None


def subjects(log: Log, track: Track, season_id: str | None) -> list[Subject]:
    """In the order in which duties that are due together are carried out."""
    if track == "pass-through":
        return [Subject(None, "retailer", name) for name in sorted(log.accounts)]
    season = log.seasons[season_id or ""]
    if track == "contracts":
        return [Subject(season.id, "contract", name) for name in season.contracts]
    if track == "guarantees":
        return [Subject(season.id, "guarantee", name) for name in sorted(season.guarantees)]
    applications = [Subject(season.id, "application", name) for name in season.applications]
    return [*applications, Subject(season.id, "season", season.id)]


def tracks(log: Log) -> list[tuple[Track, str | None]]:
    return [*((track, season) for season in log.seasons for track in SEASON_TRACKS), ("pass-through", None)]


def track_agenda(log: Log, track: Track, season_id: str | None) -> Sequence[tuple[Subject, Duty]]:
    """A season's two long ones are kept, so that an event costs nothing for the seasons that it leaves be."""
    season = log.seasons[season_id or ""] if track in ("contracts", "guarantees") else None
    kept = season.derived if season and (track == "contracts" or season.rule_set > 1) else Derived()
    if track not in kept:
        kept[track] = [(each, duty) for each in subjects(log, track, season_id) for duty in duties(log, each)]
    found: Sequence[tuple[Subject, Duty]] = kept[track]
    return found


def agenda(log: Log) -> Iterator[tuple[Subject, Duty]]:
    for track, season in tracks(log):
        yield from track_agenda(log, track, season)


def decider(log: Log, season: str | None, subject: str) -> Subject:
    """Whose duty a recorded decision was. A contract that does not exist yet is drafted by its season."""
    kind, _, name = subject.partition(":")
    if kind == "contract" and name not in log.seasons[season or ""].contracts:
        return Subject(season, "season", season or "")
    return Subject(season, kind, name)
