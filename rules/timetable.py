"""A season's dates."""

from datetime import datetime
from itertools import pairwise

from pydantic import Field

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

    def faults(self) -> list[str]:
        dates = self.milestones()
        posting = dates.pop("guarantees", None)
        faults = [
            f"{later} is before {earlier}"
            for earlier, later in pairwise(dates)
            if dates[later] < dates[earlier]
        ]
        faults += [
            f"{opens} and {closes} leave no time between them"
            for opens, closes in (("applications_open", "applications_close"), ("bids_open", "bids_close"))
            if dates[opens] == dates[closes]
        ]
        if posting and posting < dates.get("signature", self.bids_close):
            faults.append("guarantees is before the contracts are signed")
        if self.supply_start <= day_of(self.bids_close):
            faults.append("supply_start is not after bids_close")
        return faults
