"""What the events say, with each correction applied. It calls none of the rules that it is to check."""

import re
from collections import defaultdict
from datetime import date, timedelta
from fractions import Fraction
from types import SimpleNamespace as Fact

from events.catalog import payload_of
from rules.calendar import ONE_DAY, day_of

KINDS = {"seller": "performance", "buyer": "payment"}
_CAN_UNDO_A_CAUSE = (
    "reviewed",
    "waived",
    "indices.reported",
    "corrected",
    "assigned",
    "terminated",
    "operating",
)


def paper(instrument):
    """The same for each spelling that the machine uses."""
    return re.sub(r"s\.a\.|\W", "", f"{instrument.issuer}{instrument.reference}".lower())


def _correct(facts, number, correction, *fields):
    number = max(facts) if number is None else number
    if correction.annul:
        del facts[number]
        return
    for name in fields:
        if (value := getattr(correction, name)) is not None:
            setattr(facts[number], name, value)


class Facts:
    def __init__(self, strict):
        self.strict, self.read = strict, 0
        self.contracts, self.ipp, self.cere, self.reports = {}, {}, {}, {}
        self.operating, self.extension, self.suspended_at, self.suspensions = None, 0, None, []
        # By guarantee, and then by the position of the event.
        self.postings, self.calls, self.waivers = defaultdict(dict), defaultdict(dict), defaultdict(dict)
        self.releases, self.notices, self.forfeits = defaultdict(list), {}, []

    def add(self, event):
        payload = payload_of(event)
        self.read += 1
        if reader := getattr(self, "_" + event.type.replace(".", "_"), None):
            reader(payload, event)
        if payload.CORRECTS or event.type.endswith(_CAN_UNDO_A_CAUSE):
            self.forfeits = []

    def _contract_drafted(self, it, event):
        self.contracts[it.terms.id] = Fact(
            terms=it.terms,
            signed={},
            registration={},
            termination={},
            assignments={},
            breaches={},
            lapsed=False,
        )

    def _contract_signed(self, it, event):
        self.contracts[it.contract].signed[event.actor.side] = event.at

    def _contract_lapsed(self, it, event):
        self.contracts[it.contract].lapsed = True

    def _contract_registered(self, it, event):
        self.contracts[it.contract].registration[0] = Fact(registered_on=it.registered_on or day_of(event.at))

    def _contract_registration_corrected(self, it, event):
        _correct(self.contracts[it.contract].registration, 0, it, "registered_on")

    def _contract_terminated(self, it, event):
        self.contracts[it.contract].termination[0] = Fact(**dict(it), position=event.position)

    def _contract_termination_corrected(self, it, event):
        self._blame(self.contracts[it.contract].termination, 0, it, event, "effective")

    def _contract_assigned(self, it, event):
        self.contracts[it.contract].assignments[event.position] = Fact(**dict(it))

    def _contract_assignment_corrected(self, it, event):
        _correct(self.contracts[it.contract].assignments, it.assignment, it, "side", "to", "effective")

    def _contract_breached(self, it, event):
        self.contracts[it.contract].breaches[event.position] = Fact(**dict(it), position=event.position)

    def _contract_breach_corrected(self, it, event):
        self._blame(self.contracts[it.contract].breaches, it.breach, it, event, "breached_on")

    def _blame(self, facts, number, correction, event, day):
        if correction.at_fault not in (None, facts[number].at_fault):
            facts[number].position = event.position
        _correct(facts, number, correction, day, "at_fault")

    def _project_operating(self, it, event):
        self.operating = it.since

    _project_operation_corrected = _project_operating

    def _project_deadline_extended(self, it, event):
        self.extension = it.extension_months

    def _indices_reported(self, it, event):
        self.ipp |= {each.month: Fraction(each.ipp) for each in it.months}
        self.cere |= {each.month: Fraction(each.cere) for each in it.months}

    def _season_suspended(self, it, event):
        self.suspended_at = event.at

    def _season_resumed(self, it, event):
        self.suspensions.append((self.suspended_at, event.at))
        self.suspended_at = None

    def _guarantee_posted(self, it, event):
        self.postings[it.guarantee][event.position] = Fact(
            **dict(it.instrument), at=event.at, position=event.position, accepted=None, rejected_at=None
        )

    def _guarantee_instrument_reviewed(self, it, event):
        posting = self.postings[it.guarantee][it.posting]
        posting.accepted, posting.rejected_at = it.accepted, None if it.accepted else event.at

    def _guarantee_instrument_corrected(self, it, event):
        _correct(self.postings[it.guarantee], it.posting, it, "amount", "cost", "valid_until")

    def _guarantee_called(self, it, event):
        self.calls[it.guarantee][event.position] = Fact(**dict(it))

    def _guarantee_call_corrected(self, it, event):
        _correct(self.calls[it.guarantee], it.call, it, "amount", "called_on")

    def _guarantee_waived(self, it, event):
        self.waivers[it.guarantee][event.position] = event.at

    def _guarantee_waiver_annulled(self, it, event):
        del self.waivers[it.guarantee][it.waiver]

    def _guarantee_required(self, it, event):
        self.notices[it.guarantee] = Fact(**dict(it), at=event.at, position=event.position, defaulted_at=None)

    def _guarantee_resized(self, it, event):
        if it.due:
            self.notices[it.guarantee].at, self.notices[it.guarantee].defaulted_at = event.at, None

    def _guarantee_defaulted(self, it, event):
        self.notices[it.guarantee].defaulted_at = event.at

    def _guarantee_callable(self, it, event):
        self.forfeits.append(it)

    def _guarantee_released(self, it, event):
        self.releases[it.guarantee].append(Fact(position=event.position, day=day_of(event.at)))

    def signed(self):
        return [each for each in self.contracts.values() if len(each.signed) == 2]

    def last_day(self, contract):
        ended = contract.termination.get(0)
        return ended.effective - ONE_DAY if ended else contract.terms.supply_end

    def holder(self, contract, side, day):
        day = min(day, self.last_day(contract))
        passed = [
            (each.effective, position, each.to)
            for position, each in contract.assignments.items()
            if each.side == side and each.effective <= day
        ]
        return max(passed)[2] if passed else getattr(contract.terms, side)

    def tenures(self, contract, side):
        last = self.last_day(contract)
        days = sorted({each.effective for each in contract.assignments.values() if each.effective <= last})
        found = [Fact(party=getattr(contract.terms, side), first=date.min, last=last)]
        for day in days:
            if (party := self.holder(contract, side, day)) != found[-1].party:
                found[-1].last = day - ONE_DAY
                found.append(Fact(party=party, first=day, last=last))
        return found

    def faults(self, contract):
        """Those that a person recorded, each with whoever held that side then."""
        dated = [("terminated_at_fault", each, each.effective) for each in contract.termination.values()] + [
            ("breach", each, each.breached_on)
            for each in contract.breaches.values()
            if each.breached_on <= self.last_day(contract)
        ]
        return [
            Fact(
                cause=cause,
                side=each.at_fault,
                party=self.holder(contract, each.at_fault, day),
                day=day,
                position=each.position,
            )
            for cause, each, day in dated
            if each.at_fault in KINDS
        ]

    def counting(self, name):
        return [
            each
            for each in self.postings[name].values()
            if each.accepted or (each.accepted is None and not self.strict)
        ]

    def under_review(self, name):
        return self.strict and any(each.accepted is None for each in self.postings[name].values())

    def instruments(self, name):
        """Each once, as last amended. A term that starts after the last one's end is another instrument."""
        found = []
        for posting in self.counting(name):
            same = [e for e in found if paper(e) == paper(posting) and posting.valid_from <= e.valid_until]
            found = [each for each in found if each not in same[-1:]] + [posting]
        return found

    def given_back(self, name, posting):
        return next((each.day for each in self.releases[name] if each.position > posting.position), date.max)

    def running_time(self, start, end):
        stops = [*self.suspensions, *([(self.suspended_at, end)] if self.suspended_at else [])]
        lost = (max(min(until, end) - max(since, start), timedelta()) for since, until in stops)
        return end - start - sum(lost, timedelta())

    def supply(self, contract, month, leap=False):
        """One day's kWh, and their value at that month's indexed price."""
        growth, energy, value = self.ipp[month] / self.ipp[contract.terms.base_month], 0, 0
        for line in contract.terms.lines:
            hourly = (leap and line.leap_hourly_kwh) or line.hourly_kwh
            kwh = Fraction(hourly) * (line.last_hour - line.first_hour + 1)
            energy, value = energy + kwh, value + kwh * (Fraction(line.price) * growth + self.cere[month])
        return energy, value

    def amount(self, contract, month):
        return self.supply(contract, month)[1] * 365 * Fraction(3, 10)

    def startup_amount(self, contracts):
        return (
            sum(self.supply(each, each.terms.base_month)[0] for each in contracts) * 365 * Fraction(135, 10)
        )
