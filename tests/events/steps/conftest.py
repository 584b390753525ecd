"""P1, of the company G1, sells C1 87.6 GWh a year under the contract A-001."""

from datetime import date
from decimal import Decimal
from functools import cache

from events.state.cover import cover_of
from events.steps.contracts.commands import AssignContract, RecordBreach, TerminateContract
from events.steps.guarantees.calls import CallGuarantee, WaiveCall
from events.steps.guarantees.instruments import PostGuarantee
from rehearsal.participants import participant
from rules.calendar import day_of, end_of_term
from rules.guarantees import Instrument
from tests.events.model import Model
from tests.workflows.invented import one_pair

SELLER, BUYER = participant("G1", "seller"), participant("C1", "buyer")
PERFORMANCE, PAYMENT, STARTUP = "A-001-performance", "A-001-payment", "startup-001"
SELLERS_BOND, BUYERS_BOND = "bid-bond-001", "bid-bond-002"
# 30% of 87.6 GWh at 160 COP/kWh on the award month's indices, and at 170 on any later month's.
FIRST, INDEXED = Decimal(4_204_800_000), Decimal(4_467_600_000)
# 135 COP/kWh on a tenth of 87.6 GWh: the seller's bid bond, and its start-up guarantee.
TENTH = Decimal(1_182_600_000)
JUST_SIGNED = "2019-03-21"
# The first instruments are posted on 12 April 2019. Notice to renew comes on 19 February 2020, for 18 March.
FIRST_EXPIRY = date(2020, 4, 11)
NEVER_BUILT = ("operation/",)


def day(text):
    return date.fromisoformat(text)


def new_model(format=1, rule_set=2, toml="", replace=None, **sheets):
    formats = {"format = 2": f"format = {format}", "format = 1": f"format = {format}"}
    return Model(rule_set, **one_pair(toml, formats | (replace or {}), **sheets))


@cache
def _played(until, without, format, rule_set):
    return new_model(format, rule_set).play(until, without)


def played(until, without=(), format=1, rule_set=2):
    return _played(until, without, format, rule_set).copy()


def posting(model, guarantee, reference="R-1", start=None, months=12, **changes):
    """By default for what is asked, from today."""
    held, start = model.guarantee(guarantee), start or day_of(model.at)
    terms = {
        "kind": "bank_guarantee",
        "issuer": "Banco Inventado",
        "reference": reference,
        "amount": held.requirement.amount if held.requirement else held.amount,
        "valid_from": start,
        "valid_until": end_of_term(start, months),
    }
    return PostGuarantee(guarantee=guarantee, instrument=Instrument(**terms | changes))


def reposting(model, guarantee, **changes):
    held = cover_of(model.guarantee(guarantee)).instrument
    return PostGuarantee(guarantee=guarantee, instrument=Instrument(**dict(held) | changes))


def call(guarantee, amount, on):
    return CallGuarantee(guarantee=guarantee, amount=amount, called_on=day(on), reason="Invented")


def waiver(guarantee):
    return WaiveCall(guarantee=guarantee, reason="Invented")


def termination(effective, at_fault=None, contract="A-001"):
    return TerminateContract(
        contract=contract, effective=day(effective), at_fault=at_fault, reason="Invented"
    )


def assignment(side, to, effective, contract="A-001"):
    return AssignContract(
        contract=contract, side=side, to=to, effective=day(effective), reason="Invented", new_company=True
    )


def breach(side, on):
    return RecordBreach(contract="A-001", at_fault=side, breached_on=day(on), reason="Invented")


def causes(model, guarantee):
    return [each.cause for each in model.guarantee(guarantee).announced]
