"""Where a guarantee stands by the facts: what is in hand, what is owed, and what is still asked."""

from datetime import date, datetime
from decimal import Decimal

from events.state.cover import cover_of, first_posted_at
from events.state.guarantee import Guarantee, Purpose, Requirement
from events.state.log import Log
from events.state.season import Season
from events.steps.deadlines import business_deadline
from events.steps.guarantees.causes import Cause, causes_of, meeting
from events.steps.guarantees.obligations import (
    application_of,
    first_day_owed,
    indexed_amount,
    last_day_of,
    owed_until,
    renewal_notice_time,
    size,
)
from rules.calendar import day_of
from rules.fast import cached_property


class Standing:
    def __init__(self, log: Log, season: Season, guarantee: Guarantee) -> None:
        self.log, self.season, self.guarantee = log, season, guarantee
        self.cover = cover_of(guarantee)
        # No decision falls due before the facts that it follows from were on record.
        self.known_at = guarantee.changed_at or guarantee.owed_since
        if "end" not in guarantee.derived:
            guarantee.derived["end"] = owed_until(season, guarantee)
        self.ends_at: datetime | None = guarantee.derived["end"]

    @property
    def causes(self) -> list[Cause]:
        derived = self.guarantee.derived
        if "causes" not in derived:
            derived["causes"] = causes_of(self.log, self.season, self.guarantee)
        causes: list[Cause] = derived["causes"]
        return causes

    @cached_property
    def open_causes(self) -> list[Cause]:
        return [each for each in self.causes if each.is_open]

    @cached_property
    def has_cover(self) -> bool:
        """Not with an instrument that starts only after it is needed."""
        start = self.cover.start
        return start is not None and start <= max(
            first_day_owed(self.season, self.guarantee), day_of(self.known_at)
        )

    @property
    def left(self) -> Decimal:
        return self.cover.left if self.has_cover else Decimal(0)

    @cached_property
    def is_owed_again(self) -> bool:
        """It was released, and a cause against its giver has come to light since."""
        released, last = self.guarantee.released_at, self.guarantee.postings[-1:]
        unposted = released and not any(each.counts and not each.returned_at for each in last)
        return bool(unposted and any(each.since <= self.known_at for each in self.open_causes))

    def is_owed_at(self, moment: datetime) -> bool:
        return not self.ends_at or moment < self.ends_at or self.is_owed_again

    @property
    def needed_until(self) -> date | None:
        return None if self.is_owed_again else last_day_of(self.ends_at)

    @property
    def renewal_time(self) -> datetime | None:
        """When notice to renew is due, unless what is in hand lasts to the end."""
        expiry, needed = self.cover.expiry, self.needed_until
        if not expiry or not self.has_cover or (needed and expiry >= needed):
            return None
        return renewal_notice_time(self.log, self.season, expiry)

    def total(self, index_month: str | None) -> Decimal:
        """The whole amount by today's facts, on the indices of the month that sized it."""
        if index_month:
            return indexed_amount(self.log, self.season, self.guarantee, index_month)
        sizing = size(self.log, self.season, self.guarantee, self.known_at)
        return sizing.amount if sizing else Decimal(0)

    @property
    def total_to_keep(self) -> Decimal:
        """A requirement that was met does not rise with a corrected index before its renewal."""
        guarantee = self.guarantee
        total = self.total(guarantee.index_month)
        return min(total, guarantee.amount or total) if guarantee.contract else total

    def to_post(self, purpose: Purpose, total: Decimal) -> Decimal:
        return total if purpose == "renewal" else max(total - self.left, Decimal(0))

    @cached_property
    def requirement(self) -> Requirement | None:
        """The last notice, unless it was met in time, or its default has been cured, called or waived."""
        guarantee = self.guarantee
        last = guarantee.requirements[-1] if guarantee.requirements else None
        if not last or last.dropped_at:
            return None
        if met := meeting(guarantee, last):
            late = min(met.at, self.season.suspended_at or met.at) >= last.due or last.cure_until
            return last if met.awaits_review or (late and not last.cure_announced) else None
        own = (each for each in self.causes if each.against is guarantee and each.since == last.cure_until)
        return None if any(each.called_at or each.waived_at for each in own) else last

    @property
    def next_need(self) -> tuple[Purpose, datetime] | None:
        """With no notice open: what must be asked for next, and when."""
        guarantee, renewal = self.guarantee, self.renewal_time
        if guarantee.kind == "bid_bond" and not self._bond_is_asked_for():
            return ("renewal", max(renewal, self.known_at)) if renewal else None
        if renewal and renewal <= self.known_at:
            return "renewal", self.known_at
        if not self.has_cover or self.left < self.total_to_keep:
            return "replacement" if first_posted_at(guarantee) else "first", self.known_at
        return ("renewal", renewal) if renewal else None

    def _bond_is_asked_for(self) -> bool:
        """Until it qualifies, an applicant's bond is an item of its checklist, unless it is rejected."""
        rejected = any(each.accepted is False for each in self.guarantee.postings[-1:])
        return rejected or bool(application_of(self.season, self.guarantee).qualified)

    @property
    def release_time(self) -> datetime | None:
        """After a partial call, what is left stays for further calls, unless they are waived."""
        guarantee = self.guarantee
        if not self.ends_at or self.open_causes:
            return None
        last = guarantee.calls[-1] if guarantee.calls else None
        if last and self.cover.left and not any(each.id > last.id for each in guarantee.waivers):
            days = self.season.rules.guarantees.remainder_days
            return max(self.ends_at, business_deadline(self.log, self.season, day_of(last.at), days).at)
        return self.ends_at
