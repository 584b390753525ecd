"""A season's dates."""

from datetime import datetime
from itertools import pairwise

from pydantic import Field

from messages import Named
from messages.validation import ContentFault
from rules.calendar import Day, Instant, day_of
from rules.exact import Frozen

MILESTONES = (
    "applications_open",
    "applications_close",
    "corrections_close",
    "qualification",
    "bids_open",
    "bids_close",
    "signature",
    "registration",
    "guarantees",
)


class Timetable(Frozen):
    """Where one of the three deadlines after the award is absent, the rulebook counts business days."""

    applications_open: Instant
    applications_close: Instant
    corrections_close: Instant
    qualification: Instant
    bids_open: Instant
    bids_close: Instant
    signature: Instant | None = None
    registration: Instant | None = None
    guarantees: Instant | None = None
    supply_start: Day = Field(description="The first day of supply")

    def milestones(self) -> dict[str, datetime]:
        return {name: getattr(self, name) for name in MILESTONES if getattr(self, name) is not None}

    def faults(self) -> list[ContentFault]:
        dates = self.milestones()
        posting = dates.pop("guarantees", None)
        faults = [
            _fault("before", earlier, later)
            for earlier, later in pairwise(dates)
            if dates[later] < dates[earlier]
        ]
        faults += [
            _fault("no_time", opens, closes)
            for opens, closes in (("applications_open", "applications_close"), ("bids_open", "bids_close"))
            if dates[opens] == dates[closes]
        ]
        if posting and posting < dates.get("signature", self.bids_close):
            faults.append(_fault("before_signing", "signature", "guarantees"))
        if self.supply_start <= day_of(self.bids_close):
            faults.append(_fault("not_after", "bids_close", "supply_start"))
        return faults


def _fault(code: str, earlier: str, later: str) -> ContentFault:
    cause = Named(code, "timetable_fault", earlier=Named(earlier, "field"), later=Named(later, "field"))
    return ContentFault(later, cause)
