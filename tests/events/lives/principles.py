"""The five principles of guarantees, judged by the facts against what the service has announced.

Where the principles leave a choice, such as which of two instruments a call draws on, a check takes bounds.
"""

from calendar import isleap
from collections import defaultdict
from datetime import date, timedelta
from fractions import Fraction
from itertools import pairwise

from events.admission import refusals
from events.payload import Context
from rehearsal.moves import ADMINISTRATOR
from rules.calendar import ONE_DAY, at_hour, day_of, end_of_term, first_day, last_day, month_of, shift_month
from tests.events.lives.facts import KINDS, paper
from tests.events.lives.seasons import GRACE_MONTHS
from tests.events.steps.conftest import call, causes

CENTAVO = Fraction(1, 100)
# The least that 20, 10 and 5 business days can last, and the most that a deadline rolls forward.
POSTING, CURE, MENDING, ROLL = (timedelta(days=days) for days in (25, 11, 4, 6))
FIGURES = {"DCR": 10**8, "Cc": 5 * 10**7, "Pc": 200, "Mc": 200, "Qagd": 0, "Pb": 300, "AJ": 0}


class Judge:
    """Of the model's guarantees it reads whose they are, and what stands announced."""

    def __init__(self, model, facts):
        self.model, self.facts, self.now, self.today = model, facts, model.at, day_of(model.at)
        self.guarantees = list(model.season.guarantees.values())

    def given_by(self, party, kind, contract=None):
        name = contract.terms.id if contract and kind in KINDS.values() else None
        return [e for e in self.guarantees if (e.party, e.kind, e.contract) == (party, kind, name)]

    def has_posted(self, guarantees, by=date.max):
        return any(day_of(p.at) <= by for each in guarantees for p in self.facts.counting(each.id))

    def settled(self, guarantees, after=0, since=date.min):
        return any(
            any(n > after and made.called_on >= since for n, made in self.facts.calls[each.id].items())
            or any(n > after for n in self.facts.waivers[each.id])
            for each in guarantees
        )

    def announced(self, guarantees):
        return [cause for each in guarantees for cause in causes(self.model, each.id)]

    def plant_deadline(self, contract):
        """The earliest and the latest that it can be."""
        end = end_of_term(contract.terms.supply_start, GRACE_MONTHS + self.facts.extension) + ONE_DAY
        earliest = at_hour(end)
        for since, until in self.facts.suspensions:
            earliest += until - since if since < earliest else timedelta()
        lost = sum((until - since for since, until in self.facts.suspensions), timedelta())
        return earliest - ONE_DAY, at_hour(end) + lost + ROLL

    def decision(self, event):
        """Nobody defaults on another's mistake. It is called before the facts take the event in."""
        facts, name = self.facts, event.data.get("guarantee")
        notice = facts.notices.get(name)
        if event.type == "guarantee.defaulted":
            assert not facts.suspended_at, f"{name} defaults under suspension"
            assert facts.running_time(notice.at, event.at) >= POSTING, f"{name} defaults without full notice"
            for each in facts.postings[name].values():
                if each.position > notice.position and each.rejected_at and each.at <= notice.due.at:
                    waited = facts.running_time(each.rejected_at, event.at)
                    assert waited >= MENDING, f"{name} had no time to mend"
        if event.type == "guarantee.called":
            day = date.fromisoformat(event.data["called_on"])
            held = {paper(e) for e in facts.counting(name) if e.valid_from <= day <= e.valid_until}
            most = sum(e.amount for e in facts.instruments(name) if paper(e) in held)
            assert Fraction(event.data["amount"]) <= most, f"{name} is called for more than it holds"

    def whoever_is_at_fault_answers(self):
        facts = self.facts
        for contract in facts.signed():
            for fault in (each for each in facts.faults(contract) if each.day <= self.today):
                unbuilt = not facts.operating or facts.operating >= fault.day
                startup = unbuilt and (fault.cause, fault.side) == ("terminated_at_fault", "seller")
                since = fault.day if fault.cause == "breach" else date.min
                for kind in [KINDS[fault.side], *["startup"] * startup]:
                    own = self.given_by(fault.party, kind, contract)
                    if not self.settled(self._standing_in(own, fault.day), fault.position, since):
                        assert fault.cause in self.announced(own), f"{own[0].id} escapes {fault}"
            self._the_unposted_are_stood_in_for(contract)
            self._a_late_plant_answers(contract)
        for contract in (each for each in facts.contracts.values() if each.lapsed):
            for side in KINDS.keys() - contract.signed.keys():
                bond = self.given_by(getattr(contract.terms, side), "bid_bond")
                assert self.settled(bond) or "failed_to_sign" in self.announced(bond), "not signing is free"

    def _standing_in(self, own, day):
        if (
            len(own) == 1
            and self.has_posted(own, day - timedelta(days=10))
            and not self._posted_early(own[0])
        ):
            return own
        return [each for each in self.guarantees if each.kind in (own[0].kind, "bid_bond")]

    def _posted_early(self, guarantee):
        """Such an instrument may start too late for a tenure that has since been corrected."""
        return any(each.valid_from > day_of(each.at) for each in self.facts.counting(guarantee.id)[:1])

    def _the_unposted_are_stood_in_for(self, contract):
        for side, kind in KINDS.items():
            tenures = self.facts.tenures(contract, side)
            chain = [self.given_by(tenures[0].party, "bid_bond")]
            chain += [self.given_by(each.party, kind, contract) for each in tenures]
            for tenure, (earlier, later) in zip(tenures, pairwise(chain), strict=True):
                if tenure.last >= self.today and not self.has_posted(later) and not self.facts.suspended_at:
                    assert any(not each.closed for each in earlier), (
                        f"{earlier[0].id} is released while {later[0].id} is unposted"
                    )

    def _a_late_plant_answers(self, contract):
        facts, (earliest, latest) = self.facts, self.plant_deadline(contract)
        days = (day_of(earliest), day_of(latest))
        holding = [e for e in facts.tenures(contract, "seller") if e.first <= days[0] and days[1] <= e.last]
        if holding and latest < (facts.suspended_at or self.now) and (facts.operating or date.max) > days[1]:
            own = self.given_by(holding[0].party, "startup")
            answered = self.settled(self._standing_in(own, days[0]), since=days[0])
            assert answered or "plant_late" in self.announced(own), "a late plant escapes"

    def what_is_owed_is_held_or_required(self):
        facts = self.facts
        for contract in () if facts.suspended_at else facts.signed():
            least = min(facts.amount(contract, month) for month in facts.ipp)
            asked = [e.total or e.amount for n, e in facts.notices.items() if n.startswith(contract.terms.id)]
            for side, kind in KINDS.items():
                for tenure in (each for each in facts.tenures(contract, side) if each.last >= self.today):
                    day = max(self.today, tenure.first)
                    # One that was met does not rise with a corrected index, so its amount is a floor too.
                    sized = [e.amount for e in self.given_by(tenure.party, kind, contract) if e.amount]
                    self._is_kept(
                        self.given_by(tenure.party, kind, contract), day, min(least, *asked, *sized)
                    )
        for own in () if facts.suspended_at or facts.operating else self.guarantees:
            held = [
                each
                for each in facts.signed()
                if facts.last_day(each) >= self.today
                and facts.holder(each, "seller", self.today) == own.party
            ]
            if own.kind == "startup" and held:
                self._is_kept([own], self.today, facts.startup_amount(held))

    def _is_kept(self, own, day, amount):
        assert any(
            each.requirement
            or self.facts.under_review(each.id)
            or self._most_left(each.id, day) >= Fraction(amount) - CENTAVO
            or (day > self.today and self._most_left(each.id, self.today))
            for each in own
        ), f"{own[0].id} is owed on {day}, and is neither held nor required"

    def _most_left(self, name, day):
        facts = self.facts
        live = [
            each
            for each in facts.instruments(name)
            if each.valid_until >= day and facts.given_back(name, each) == date.max
        ]
        papers = {paper(each) for each in live}
        others = [e for e in facts.counting(name) if paper(e) not in papers or e.valid_until < day]
        drawn = sum(
            made.amount
            for made in facts.calls[name].values()
            if any(day_of(e.at) <= made.called_on and e.valid_from <= made.called_on for e in live)
            and not any(each.valid_from <= made.called_on <= each.valid_until for each in others)
        )
        starts = [e.valid_from for e in facts.counting(name) if e.valid_until >= day]
        return Fraction(sum(each.amount for each in live) - drawn) if min(starts, default=day) <= day else 0

    def a_cause_can_be_acted_on(self):
        facts = self.facts
        days = [(each.guarantee, day_of(each.since)) for each in facts.forfeits]
        for contract in facts.signed():
            for fault in (each for each in facts.faults(contract) if each.day <= self.today):
                own = self.given_by(fault.party, KINDS[fault.side], contract)
                if len(own) == 1 and not any(facts.waivers[e.id] for e in self._standing_in(own, fault.day)):
                    days += [(own[0].id, fault.day), (own[0].id, self.today)]
        context = Context(self.model.log, self.model.season.id, ADMINISTRATOR, self.now)
        for name, day in days:
            if self._surely_holds(name, day):
                found = [each.code for each in refusals(call(name, 1, day.isoformat()), context)]
                assert not found, f"a call of {name} on {day} is refused: {found}"

    def _surely_holds(self, name, day):
        facts = self.facts
        called = sum(each.amount for each in facts.calls[name].values())
        return any(
            max(last.valid_from, day_of(last.at))
            <= day
            <= min(last.valid_until, facts.given_back(name, last))
            and last.amount >= called + 1
            for last in facts.counting(name)[-1:]
        )

    def a_missed_deadline_is_recorded(self):
        for each in () if self.facts.suspended_at else self.guarantees:
            if (asked := each.requirement) and not self.facts.under_review(each.id):
                assert asked.cure_until or asked.due > self.now, f"{each.id} is late and not in default"
                overdue = asked.cure_until and asked.cure_until <= self.now
                assert not overdue or each.callable, f"{each.id} did not cure, and is not callable"

    def an_unrenewed_instrument_is_callable(self):
        facts = self.facts
        for each in (
            each for each in self.guarantees if each.requirement and not facts.under_review(each.id)
        ):
            notice, counting = facts.notices[each.id], facts.counting(each.id)
            expiry = max((posting.valid_until for posting in counting), default=date.max)
            warned = notice.purpose == "renewal" and day_of(each.requirement.due) < expiry <= self.today
            if warned and counting[-1].position < notice.position and not self.settled(self.guarantees):
                assert "not_renewed" in self.announced([each]), f"{each.id} expires unrenewed and uncallable"

    def nobody_answers_for_anothers_mistake(self):
        facts = self.facts
        for each in self.guarantees:
            asked = each.requirement
            if asked and asked.index_month and not facts.under_review(each.id):
                right = facts.amount(facts.contracts[each.contract], asked.index_month)
                met = any(p.position > asked.id for p in facts.counting(each.id))
                assert met or abs(Fraction(asked.total) - right) <= CENTAVO, f"{each.id} is on a wrong index"
            for forfeit in each.announced:
                assert self._has_ground(each, forfeit), f"{each.id} is callable without ground: {forfeit}"

    def _has_ground(self, guarantee, forfeit):
        facts, notice = self.facts, self.facts.notices.get(guarantee.id)
        contracts = [e for e in facts.signed() if guarantee.contract in (None, e.terms.id)]
        if forfeit.cause in ("breach", "terminated_at_fault"):
            return any(
                fault.party == guarantee.party or self._may_be_unposted(fault, contract, guarantee)
                for contract in contracts
                for fault in facts.faults(contract)
                if fault.cause == forfeit.cause and fault.party[0] == guarantee.party[0]
            )
        if forfeit.cause == "plant_late":
            earliest, _ = self.plant_deadline(contracts[0])
            return earliest <= self.now and (facts.operating or date.max) > day_of(earliest)
        if forfeit.cause == "default_not_cured" and (notice.defaulted_at or forfeit.since) < forfeit.since:
            return facts.running_time(notice.defaulted_at, self.now) >= CURE
        if forfeit.cause == "not_renewed":
            answered = [e for e in self.guarantees if guarantee.kind in (e.kind, "bid_bond")]
            ends = [posting.valid_until for each in answered for posting in facts.counting(each.id)]
            return any(timedelta() <= end - day_of(forfeit.since) <= 2 * ROLL for end in ends)
        return forfeit.since <= self.now

    def _may_be_unposted(self, fault, contract, guarantee):
        kinds = [KINDS[fault.side], *["startup"] * (fault.side == "seller")]
        owed = [e for kind in kinds for e in self.given_by(fault.party, kind, contract)]
        return any(
            not self.has_posted([each]) or self._posted_early(each)
            for each in owed
            if guarantee.kind in (each.kind, "bid_bond")
        )

    def holders_follow_the_facts(self):
        for contract in self.facts.signed():
            held = self.model.season.contracts[contract.terms.id]
            assert held.last_day == self.facts.last_day(contract)
            for side in KINDS:
                assert held.holders[side] == [(e.first, e.party) for e in self.facts.tenures(contract, side)]

    def each_peso_counts_once(self):
        users = defaultdict(set)
        for each in self.guarantees:
            for posting in self.facts.counting(each.id):
                users[paper(posting)].add(each.id)
        assert all(len(names) == 1 for names in users.values()), "an instrument answers for two guarantees"
        terms = self._terms_of_g()
        booked = {
            (name, month): amount
            for name, account in self.model.log.accounts.items()
            for month, amount in account.refunds.items()
        }
        assert booked == {key: each[2] for key, each in terms.items() if each[2]}, "a refund is misplaced"
        stated = {
            (name, shift_month(month, -1)): statement
            for name, account in self.model.log.accounts.items()
            for month, statement in account.statements.items()
        }
        for key in stated.keys() | {key for key in terms if key[1] < month_of(self.today)}:
            energy, value, refund, least, most = (terms[key][n] for n in range(5))
            if not (statement := stated.get(key)):
                assert not energy and not refund, f"{key} has no G"
                continue
            cost = Fraction(statement.guarantee_cost)
            assert Fraction(statement.guarantee_refund) == refund, f"the refund of {key} is not {refund}"
            assert least - CENTAVO <= cost <= most + CENTAVO, f"the cost of {key} is {float(cost)}"
            # With these figures, G is what the month's demand cost, over that demand.
            demand, other = FIGURES["DCR"], FIGURES["Cc"]
            paid = other * 200 + value + min(cost, demand) - refund + (demand - other - energy) * 300
            assert abs(Fraction(statement.markets[0].tariff.G) - paid / demand) <= CENTAVO / 100, (
                f"G of {key}"
            )

    def _terms_of_g(self):
        """By retailer and month of supply: energy, its value, refunds, and the least and the most cost."""
        facts, terms = self.facts, defaultdict(lambda: defaultdict(Fraction))
        for contract in facts.signed():
            tenures = facts.tenures(contract, "buyer")
            for registration in contract.registration.values():
                start = max(contract.terms.supply_start, registration.registered_on)
                for tenure, month in ((each, month) for each in tenures for month in facts.ipp):
                    first, last = (
                        max(start, tenure.first, first_day(month)),
                        min(tenure.last, last_day(month)),
                    )
                    for n, daily in enumerate(
                        facts.supply(contract, month, isleap(first.year)) if first <= last else ()
                    ):
                        terms[tenure.party, month][n] += daily * ((last - first).days + 1)
            for each in (each for each in self.guarantees if each.contract == contract.terms.id):
                for made in facts.calls[each.id].values() if each.kind == "performance" else ():
                    buyer = facts.holder(contract, "buyer", made.called_on)
                    terms[buyer, month_of(made.called_on)][2] += Fraction(made.amount)
                ends = [tenure.last for tenure in tenures if tenure.party == each.party]
                if each.kind == "payment" and ends:
                    sole = len(self.given_by(each.party, "payment", contract)) == 1
                    self._add_costs(terms, each, min(ends) if sole else date.min, max(ends))
        return terms

    def _add_costs(self, terms, guarantee, surely_until, at_most_until):
        for held in self.facts.instruments(guarantee.id):
            later = [e.valid_from for e in self.facts.counting(guarantee.id) if e.position > held.position]
            starts = [held.valid_from]
            while (end := end_of_term(held.valid_from, len(starts))) < held.valid_until:
                starts.append(end + ONE_DAY)
            part = Fraction(held.cost) / len(starts)
            for n, start in enumerate(starts):
                month = terms[guarantee.party, shift_month(month_of(held.valid_from), n)]
                month[3] += part * (start <= surely_until and start < min(later, default=date.max))
                month[4] += part * (start <= at_most_until)

    def at_rest(self):
        """Once the worker has decided all that is due."""
        self.whoever_is_at_fault_answers()
        self.what_is_owed_is_held_or_required()
        self.a_missed_deadline_is_recorded()
        self.an_unrenewed_instrument_is_callable()
        self.nobody_answers_for_anothers_mistake()
        self.each_peso_counts_once()

    def at_any_time(self):
        self.holders_follow_the_facts()
        self.a_cause_can_be_acted_on()
