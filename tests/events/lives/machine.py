"""What people and time can do to two contracts of one project. Everything in it is invented."""

from collections import Counter
from datetime import timedelta
from decimal import Decimal
from typing import ClassVar

from hypothesis import note
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from events.fold import fold
from events.intake import instrument_document
from events.state.cover import cover_of
from events.state.log import Log
from events.steps.administration import ResumeSeason, SuspendSeason
from events.steps.contracts import corrections
from events.steps.contracts.commands import RecordBreach, RegisterContract, SignContract
from events.steps.creation import AdvanceClock, CorrectHolidays
from events.steps.guarantees.calls import AnnulWaiver, CorrectCall
from events.steps.guarantees.instruments import CorrectInstrument, PostGuarantee, ReviewInstrument
from events.steps.guarantees.plants import CorrectOperation, ExtendPlantDeadline, RecordOperation
from events.steps.pass_through.duties import open_months
from events.steps.pass_through.inputs import MonthIndices, ReportIndices, ReportTariffInputs
from rehearsal.moves import ADMINISTRATOR, REVIEWER
from rehearsal.participants import participant
from rules.calendar import ONE_DAY, day_of, end_of_term, month_of, months_between, shift_month
from rules.guarantees import Instrument
from tests.events.lives.consistency import assert_cached_duties_are_fresh, holders_and_g, state_of
from tests.events.lives.facts import Facts
from tests.events.lives.principles import FIGURES, Judge
from tests.events.lives.seasons import PRODUCTS, STAGES, played
from tests.events.steps.conftest import assignment, call, termination, waiver

COMPANIES = {"seller": ("G8", "G9", "G1"), "buyer": ("C9", "C2", "C1")}
WHY = {"reason": "Invented"}
picks = st.integers(0, 59)
sides = st.sampled_from(tuple(COMPANIES))
names = st.sampled_from(("A-001", "A-001", "A-002"))
days_ago = st.sampled_from((0, 1, 4, 20, 45, 120))
offsets = st.sampled_from((0, -1, -20, -45, -120, 1, 20, 100, 400))
parts = st.sampled_from((Decimal("0.25"), Decimal(1), Decimal("0.5")))


def one_of(options, pick):
    options = list(options)
    return options[pick % len(options)] if options else None


def numbered(facts):
    return [(name, number) for name, each in facts.items() for number in each]


class Life(RuleBasedStateMachine):
    # Over all lives: how many events of each type were recorded.
    seen: ClassVar = Counter()

    @initialize(product=st.sampled_from(PRODUCTS), strict=st.booleans(), pick=picks)
    def begin(self, product, strict, pick):
        self.model = played(product, strict, one_of([*["posted"] * 3, "signed", *STAGES], pick)).copy()
        self.facts, self.refolded, self.worker_is_down = Facts(strict), Log(self.model.log.id), False
        for event in self.model.events:
            self.facts.add(event)
            fold(self.refolded, event)

    def day(self, offset=0):
        return day_of(self.model.at) + timedelta(days=offset)

    def read(self):
        judge = Judge(self.model, self.facts)
        for event in self.model.events[self.facts.read :]:
            if event.type not in ("clock.advanced", "guarantee.reminded") and "tariff" not in event.type:
                note(f"    {event.position} {event.at:%F %H:%M} {event.type} {event.data}")
            judge.decision(event)
            self.facts.add(event)
            fold(self.refolded, event)
            self.seen[event.type] += 1

    def give(self, command, actor=ADMINISTRATOR):
        return (self.model.submit if self.worker_is_down else self.model.give)(command, actor)

    @staticmethod
    def report(model):
        """The indices and the retailers' figures, up to today."""
        month = month_of(day_of(model.at))
        if months := [e for e in months_between("2019-02", shift_month(month, -1)) if e not in model.log.ipp]:
            model.give(ReportIndices(months=[MonthIndices(month=e, ipp=110, cere=60) for e in months]))
        figures = FIGURES | {"markets": [{"market": "M1", "alpha": 1, "G_transitorio": 0}]}
        for name, account in model.log.accounts.items():
            for each in [each for each in open_months(account) if each <= month]:
                model.submit(ReportTariffInputs(retailer=name, month=each, figures=figures))
        model.decide()

    @invariant()
    def the_principles_hold(self):
        if not self.worker_is_down:
            # It fails if the rules never come to rest.
            self.report(self.model)
        self.read()
        judge = Judge(self.model, self.facts)
        judge.at_any_time()
        if not self.worker_is_down:
            judge.at_rest()
        assert_cached_duties_are_fresh(self.model)
        assert state_of(self.refolded) == state_of(self.model.log), "the events fold into another state"

    @rule(days=st.sampled_from((1, 3, 12, 30, 50, 110)), hours=st.sampled_from((0, 9, 17)))
    def time_passes(self, days, hours):
        self.worker_is_down = False
        self.model.wait(self.model.at + timedelta(days=days, hours=hours))

    @rule(deadlines=st.integers(1, 6), hours=st.sampled_from((0, 1, 30)))
    def deadlines_pass(self, deadlines, hours):
        self.worker_is_down = False
        for _ in range(deadlines):
            self.model.wait(min(self.model.decide() or self.model.at, self.model.at + timedelta(days=60)))
        self.model.wait(self.model.at + timedelta(hours=hours))

    @rule(days=st.sampled_from((10, 35, 100, 200)))
    def everyone_complies(self, days):
        self.worker_is_down = False
        for _ in range(0, days, 20):
            self.model.decide()
            for each in list(self.model.season.guarantees.values()):
                if each.requirement and not any(posting.awaits_review for posting in each.postings):
                    self.hand_in(each, "new", accept=True)
            self.model.wait_days(min(days, 20))

    @rule(days=st.sampled_from((2, 15, 45)))
    def outage(self, days):
        """The worker is back only when time next passes, so what people do meanwhile is recorded first."""
        self.worker_is_down = True
        self.model.submit(AdvanceClock(to=self.model.at + timedelta(days=days)))

    @rule(extra=st.sampled_from((0, 3)), days=st.sampled_from((None, 14, 70)))
    def suspend_or_resume(self, extra, days):
        if not self.model.season.suspended_at:
            self.give(SuspendSeason(**WHY))
            if not days:
                return
            self.time_passes(days, 0)
        self.give(ResumeSeason(extra_days=extra, **WHY))

    @rule(name=names, ago=days_ago, signing=st.sampled_from((tuple(COMPANIES), ("seller",), ("buyer",))))
    def sign_and_register(self, name, ago, signing):
        held = self.model.season.contracts[name]
        for side in (each for each in signing if each not in held.signatures):
            signer = participant(held.holder(side), side)
            self.give(SignContract(contract=name, document_hash=held.document_hash), signer)
        if held.registration:
            change = {"registered_on": self.day(-ago)} if ago else {"annul": True}
            self.give(corrections.CorrectRegistration(contract=name, **change, **WHY))
        else:
            self.give(RegisterContract(contract=name, asic_reference="X", registered_on=self.day(-ago)))

    def instrument(self, guarantee, how):
        asked, held = guarantee.requirement, cover_of(guarantee).instrument
        amount = asked.amount if asked else guarantee.amount or Decimal(1)
        if held and how in ("raised", "extended", "respelt"):
            terms = dict(held) | {"cost": held.cost + 1_200_000, "amount": held.amount + amount}
            if how == "extended":
                terms["valid_until"] = end_of_term(held.valid_until, 12)
            if how == "respelt":
                terms |= {"issuer": "BANCO  INVENTADO S.A.", "reference": held.reference.lower()}
            return Instrument(**terms)
        start = max(self.day(), asked.renews + ONE_DAY) if asked and asked.renews else self.day()
        number = self.model.log.position
        if how == "borrowed":
            number = max(
                (e.id - 1 for g in self.model.season.guarantees.values() for e in g.postings), default=0
            )
        return Instrument(
            kind="bank_guarantee",
            issuer="Banco Inventado",
            reference=f"R-{number}",
            amount=max(amount, guarantee.amount or 0) if how in ("whole", "early") else amount,
            valid_from=start + timedelta(days=20 * (how == "early")),
            valid_until=end_of_term(start, 13 if how in ("whole", "early") else 12),
            cost=min(amount, Decimal(12_000_000)),
        )

    def hand_in(self, guarantee, how, accept):
        actor = participant(guarantee.party, "seller" if guarantee.party[0] == "G" else "buyer")
        if self.facts.strict and how != "undocumented":
            self.give(instrument_document(guarantee.id, "invented.txt", b"Invented"), actor)
        documented = guarantee.next_document
        if self.give(
            PostGuarantee(guarantee=guarantee.id, instrument=self.instrument(guarantee, how)), actor
        ):
            return
        assert documented or not self.facts.strict, "a strict season takes an instrument with no document"
        if accept and self.facts.strict:
            verdict = ReviewInstrument(guarantee=guarantee.id, posting=self.model.position, accepted=True)
            self.give(verdict, REVIEWER)

    @rule(
        pick=picks,
        how=st.sampled_from(
            ("new", "whole", "raised", "extended", "respelt", "early", "borrowed", "undocumented")
        ),
        asked=st.booleans(),
        accept=st.sampled_from((True, True, False)),
    )
    def post(self, pick, how, asked, accept):
        held = [each for each in self.model.season.guarantees.values() if not each.closed]
        if guarantee := one_of([each for each in held if each.requirement and asked] or held, pick):
            self.hand_in(guarantee, how, accept)

    def a_posting(self, pick):
        return one_of(sorted(numbered(self.facts.postings), key=lambda each: -each[1])[:5], pick)

    @rule(pick=picks, accepted=st.booleans())
    def review(self, pick, accepted):
        name, number = self.a_posting(pick)
        self.give(ReviewInstrument(guarantee=name, posting=number, accepted=accepted, **WHY), REVIEWER)

    @rule(pick=picks, field=st.sampled_from(("amount", "cost", "valid_until", "annul")), up=st.booleans())
    def correct_an_instrument(self, pick, field, up):
        name, number = self.a_posting(pick)
        old = self.facts.postings[name][number]
        value = {
            "amount": old.amount * 2 if up else old.amount // 2 + 1,
            "cost": old.cost * 2 if up else old.cost // 2,
            "valid_until": old.valid_until + timedelta(days=200 if up else -100),
            "annul": len(numbered(self.facts.postings)) > 1,
        }[field]
        self.give(CorrectInstrument(guarantee=name, posting=number, **{field: value}, **WHY))

    def a_call(self, pick, ago, part):
        held = self.model.season.guarantees.values()
        guarantee = one_of([e for e in held if e.callable] or [e for e in held if e.calls] or held, pick)
        day = max([self.day(-ago), *(day_of(each.since) for each in guarantee.announced[:1])])
        return call(guarantee.id, max(round(cover_of(guarantee).callable_on(day) * part, 2), 1), str(day))

    @rule(pick=picks, ago=days_ago, part=parts)
    def call(self, pick, ago, part):
        self.give(self.a_call(pick, ago, part))

    @rule(pick=picks)
    def waive(self, pick):
        self.give(waiver(self.a_call(pick, 0, 1).guarantee))

    @rule(pick=picks, ago=days_ago, field=st.sampled_from(("amount", "called_on", "annul")))
    def correct_a_settlement(self, pick, ago, field):
        name, number = one_of(numbered(self.facts.calls) + numbered(self.facts.waivers), pick) or ("", 0)
        if old := self.facts.calls[name].get(number):
            value = {"amount": old.amount // 10 + 1, "called_on": self.day(-ago), "annul": True}[field]
            self.give(CorrectCall(guarantee=name, call=number, **{field: value}, **WHY))
        elif number:
            self.give(AnnulWaiver(guarantee=name, waiver=number, **WHY))

    @rule(name=names, side=sides, ago=days_ago, part=st.none() | parts)
    def breach(self, name, side, ago, part):
        refused = self.give(RecordBreach(contract=name, at_fault=side, breached_on=self.day(-ago), **WHY))
        if part and not refused:
            self.call(0, 0, part)

    @rule(name=names, side=sides, pick=picks, offset=offsets)
    def assign(self, name, side, pick, offset):
        self.give(assignment(side, one_of(COMPANIES[side], pick), str(self.day(offset)), name))

    @rule(pick=picks, days=st.sampled_from((0, -1, 1)))
    def assign_around_a_call(self, pick, days):
        called = [(g.contract, call.day) for g in self.model.season.guarantees.values() for call in g.calls]
        name, day = one_of(called, pick) or (None, None)
        if name:
            buyer = one_of(COMPANIES["buyer"], pick)
            self.give(assignment("buyer", buyer, str(day + timedelta(days=days)), name))

    @rule(name=names, side=st.none() | sides, offset=offsets, at_expiry=st.booleans())
    def terminate(self, name, side, offset, at_expiry):
        held = self.model.season.contracts[name]
        expiry = at_expiry and held.is_signed and cover_of(held.tenure(side or "seller").guarantee).expiry
        day = expiry + ONE_DAY if expiry else self.day(offset)
        if not held.termination:
            self.give(termination(str(day), side, name))
            return
        change = {"effective": day, "at_fault": side} if side else {"annul": True}
        self.give(corrections.CorrectTermination(contract=name, **change, **WHY))

    @rule(name=names, pick=picks, side=sides, offset=offsets, annul=st.booleans())
    def correct_a_contract(self, name, pick, side, offset, annul):
        held = self.facts.contracts[name]
        number = one_of([*held.assignments, *held.breaches], pick)
        if number in held.assignments:
            change = {"side": side, "to": one_of(COMPANIES[side], pick), "effective": self.day(offset)}
            change = {"annul": True} if annul else change | {"new_company": True}
            self.give(corrections.CorrectAssignment(contract=name, assignment=number, **change, **WHY))
        elif number:
            change = {"annul": True} if annul else {"at_fault": side, "breached_on": self.day(-abs(offset))}
            self.give(corrections.CorrectBreach(contract=name, breach=number, **change, **WHY))

    @rule(ago=days_ago, months=st.sampled_from((None, None, 0, 3)))
    def plant(self, ago, months):
        if months is not None:
            self.give(ExtendPlantDeadline(application="P1", extension_months=months, **WHY))
        elif not self.facts.operating:
            self.give(RecordOperation(application="P1", since=self.day(-ago)))
        else:
            change = {"since": self.day(-ago)} if ago > 4 else {"annul": True}
            self.give(CorrectOperation(application="P1", **change, **WHY))

    @rule(pick=picks, ipp=st.sampled_from((1100, 110, 100, 121)))
    def correct_an_index(self, pick, ipp):
        used = sorted({each.index_month for each in self.facts.notices.values() if each.index_month})
        month = one_of([*used, max(self.facts.ipp)], pick)
        self.give(ReportIndices(months=[MonthIndices(month=month, ipp=ipp, cere=60)]))

    @rule(offset=st.integers(-10, 45))
    def correct_the_holidays(self, offset):
        day = self.day(offset)
        holidays = {each for each in self.model.log.business_days.holidays if each.year == day.year} ^ {day}
        self.give(CorrectHolidays(holidays=sorted(holidays)[:40], **WHY))

    def slips(self, name, side, right, wrong):
        """Each as the right command, the mistaken one, and its correction."""
        to, month = COMPANIES[side][0], max(self.facts.ipp)
        indices = [ReportIndices(months=[MonthIndices(month=month, ipp=e, cere=60)]) for e in (110, 1100)]
        made = self.a_call(0, 0, 1)
        assigned, ended = corrections.CorrectAssignment, corrections.CorrectTermination
        return [
            (
                assignment(side, to, str(right), name),
                assignment(side, to, str(wrong), name),
                assigned(contract=name, effective=right, **WHY),
            ),
            (None, assignment(side, to, str(wrong), name), assigned(contract=name, annul=True, **WHY)),
            (
                termination(str(right), side, name),
                termination(str(wrong), None, name),
                ended(contract=name, effective=right, at_fault=side, **WHY),
            ),
            (None, termination(str(wrong), side, name), ended(contract=name, annul=True, **WHY)),
            (*indices, indices[0]),
            (
                made,
                made.model_copy(update={"amount": made.amount // 10 + 1}),
                CorrectCall(guarantee=made.guarantee, amount=made.amount, **WHY),
            ),
        ]

    @rule(pick=picks, name=names, side=sides, right=offsets, wrong=offsets, days=st.sampled_from((0, 9, 50)))
    def slip_and_correct(self, pick, name, side, right, wrong, days):
        """Beside it, a second history has the right fact from the start."""
        self.worker_is_down = False
        self.model.decide()
        fact, slip, correction = one_of(self.slips(name, side, self.day(right), self.day(wrong)), pick)
        faultless = self.model.copy()
        if fact == slip or (fact and faultless.give(fact)) or self.give(slip):
            return
        for each in (faultless, self.model):
            each.wait_days(days)
            self.report(each)
        assert self.give(correction) == [], "a mistake cannot be corrected"
        self.report(self.model)
        assert holders_and_g(self.model) == holders_and_g(faultless), "a corrected history differs"
