"""Contracts: their progress for all staff, and their prices for the parties, administrator and auditors."""

from datetime import date, datetime

from pydantic import Field

from events.actors import Actor
from events.payload import Access
from events.state.contract import SIDES, Contract
from events.state.log import Log
from events.state.season import Season
from events.views.policy import NotFound, require_staff_or_party, sees
from rules.calendar import day_of, first_day, last_day, month_of, months_between
from rules.contract_document import contract_document
from rules.contracts import ContractLine, Mechanism
from rules.exact import Exact, Frozen, round_half_up
from rules.prequalification import Side


class Holder(Frozen):
    side: Side
    company: str
    since: date | None = Field(description="Null for the company that signed")


class AssignmentView(Frozen):
    id: int = Field(description="The event that recorded it")
    side: Side
    to: str
    effective: date


class BreachView(Frozen):
    id: int = Field(description="The event that recorded it")
    side: Side
    day: date


class TerminationView(Frozen):
    effective: date
    at_fault: Side | None


class RegulatedShare(Frozen):
    buyer: str
    from_month: str | None
    share: Exact


class ContractView(Frozen):
    id: str
    status: str
    mechanism: Mechanism
    project: str
    seller: str
    buyer: str
    holders: tuple[Holder, ...]
    supply_start: date
    last_day: date
    base_month: str
    document_hash: str | None = Field(description="Hidden with the lines, which could be guessed from it")
    sign_by: datetime
    signatures: dict[Side, datetime]
    register_by: datetime
    registered_at: datetime | None
    asic_reference: str | None
    lines: tuple[ContractLine, ...] | None = Field(description="Null for staff who see no prices")
    registered_on: date | None = Field(description="ASIC's own date")
    assignments: tuple[AssignmentView, ...]
    breaches: tuple[BreachView, ...]
    termination: TerminationView | None
    regulated_shares: tuple[RegulatedShare, ...] = Field(description="For staff and that buyer. Default: all")


class IndexedPrice(Frozen):
    offer: str
    block: str | None
    offer_price: Exact
    price: Exact | None


class ContractMonthView(Frozen):
    """price = offer_price × ipp / base_ipp + cere, in COP/kWh. It is null while an index is missing."""

    month: str
    ipp: Exact | None
    base_ipp: Exact | None
    cere: Exact | None
    prices: tuple[IndexedPrice, ...]
    days: int = Field(description="On which the contract is registered and in force")
    energy: Exact = Field(description="kWh")
    value: Exact | None = Field(description="COP")


def _view(contract: Contract, reader: Actor) -> ContractView:
    terms, priced = contract.terms, sees(reader, Access.CONFIDENTIAL, *contract.parties())
    registration, ended = contract.registration, contract.termination
    return ContractView(
        id=contract.id,
        status=contract.status,
        mechanism=terms.mechanism,
        project=terms.project,
        seller=contract.holder("seller"),
        buyer=contract.holder("buyer"),
        holders=tuple(
            Holder(side=side, company=company, since=None if since == date.min else since)
            for side in SIDES
            for since, company in contract.holders[side]
        ),
        supply_start=terms.supply_start,
        last_day=contract.last_day,
        base_month=terms.base_month,
        document_hash=contract.document_hash if priced else None,
        sign_by=contract.sign_by,
        signatures=dict(contract.signatures),
        register_by=contract.register_by,
        registered_at=registration.at if registration else None,
        asic_reference=registration.reference if registration else None,
        lines=terms.lines if priced else None,
        registered_on=registration.day if registration else None,
        assignments=tuple(AssignmentView(**each._asdict()) for each in contract.assignments),
        breaches=tuple(BreachView(id=each.id, side=each.side, day=each.day) for each in contract.breaches),
        termination=TerminationView(effective=ended.effective, at_fault=ended.at_fault) if ended else None,
        regulated_shares=tuple(
            RegulatedShare(buyer=buyer, from_month=month or None, share=share)
            for buyer, stated in contract.regulated_shares.items()
            for month, share in stated.items()
            if sees(reader, Access.STAFF, buyer)
        ),
    )


def _find(season: Season, reader: Actor, name: str, access: Access) -> Contract:
    require_staff_or_party(reader, access)
    found = season.contracts.get(name)
    if not found or not sees(reader, access, *found.parties()):
        raise NotFound("contract")
    return found


def contracts(season: Season, reader: Actor) -> list[ContractView]:
    require_staff_or_party(reader, Access.STAFF)
    own = (each for each in season.contracts.values() if sees(reader, Access.STAFF, *each.parties()))
    return [_view(each, reader) for each in own]


def contract(season: Season, reader: Actor, name: str) -> ContractView:
    return _view(_find(season, reader, name, Access.STAFF), reader)


def document(season: Season, reader: Actor, name: str) -> str:
    """The text whose SHA-256, in UTF-8, the parties sign."""
    return contract_document(_find(season, reader, name, Access.CONFIDENTIAL).terms)


def _days_in_force(contract: Contract, month: str) -> int:
    if not contract.counts_from:
        return 0
    start = max(first_day(month), contract.counts_from)
    return max(0, (min(last_day(month), contract.last_day) - start).days + 1)


def _month(log: Log, contract: Contract, month: str) -> ContractMonthView:
    terms, days = contract.terms, _days_in_force(contract, month)
    indexation, supply = log.indexation(month, terms.base_month), terms.supply(int(month[:4]), days)
    return ContractMonthView(
        month=month,
        ipp=log.ipp.get(month),
        base_ipp=log.ipp.get(terms.base_month),
        cere=log.cere.get(month),
        prices=tuple(
            IndexedPrice(
                offer=line.offer,
                block=line.block,
                offer_price=line.price,
                price=round_half_up(indexation.price(line.price), 6) if indexation else None,
            )
            for line in terms.lines
        ),
        days=days,
        energy=round_half_up(supply.energy, 2),
        value=round_half_up(indexation.value(*supply), 2) if indexation else None,
    )


def indexed_prices(log: Log, season: Season, reader: Actor, name: str) -> list[ContractMonthView]:
    """From the month of the award to that of the log's last event, or to the contract's end."""
    found = _find(season, reader, name, Access.CONFIDENTIAL)
    until = month_of(min(found.last_day, day_of(log.now)))
    return [_month(log, found, month) for month in months_between(found.terms.base_month, until)]
