"""What follows from a contract's dated facts: its last day, its holders, and what each of them owes."""

from collections.abc import Iterable
from datetime import date

from events.payload import Context
from events.state.contract import SIDES, Assignment, Contract, Tenure
from events.state.guarantee import Guarantee
from events.steps.guarantees.bookings import book
from rules.calendar import ONE_DAY, month_of
from rules.guarantees import GuaranteeKind
from rules.prequalification import Side

KINDS: dict[Side, GuaranteeKind] = {"seller": "performance", "buyer": "payment"}


def holders_by(
    contract: Contract, side: Side, assignments: Iterable[Assignment], last_day: date
) -> list[tuple[date, str]]:
    """By date, whatever the order of recording. Of two assignments from the same day, the later stands."""
    by_day = {
        each.effective: each.to for each in assignments if each.side == side and each.effective <= last_day
    }
    holders = [(date.min, getattr(contract.terms, side))]
    for day in sorted(by_day):
        if by_day[day] != holders[-1][1]:
            holders.append((day, by_day[day]))
    return holders


def owe_guarantee(context: Context, contract: Contract, side: Side, party: str) -> Guarantee:
    kind = KINDS[side]
    number = 1 + sum(each.kind == kind for each in contract.guarantees)
    name = f"{contract.id}-{kind}" + (f"-{number}" if number > 1 else "")
    guarantee = context.season.guarantees[name] = Guarantee(
        name, kind, party, context.at, contract=contract.id
    )
    contract.guarantees.append(guarantee)
    return guarantee


def _guarantees_of(
    context: Context, contract: Contract, side: Side, party: str, count: int
) -> list[Guarantee]:
    """A company keeps the guarantee that it has, however the dates of its tenure are corrected."""
    own = [each for each in contract.guarantees if (each.kind, each.party) == (KINDS[side], party)]
    own += [owe_guarantee(context, contract, side, party) for _ in range(count - len(own))]
    in_use = [each.guarantee for each in contract.tenures.get(side, ())]
    kept = sorted(own, key=lambda each: (bool(each.closed), each not in in_use))[:count]
    return [each for each in own if each in kept]


def _tenures(context: Context, contract: Contract, side: Side) -> list[Tenure]:
    holders = contract.holders[side]
    parties = [party for _, party in holders]
    owed = {p: _guarantees_of(context, contract, side, p, parties.count(p)) for p in dict.fromkeys(parties)}
    lasts = [since - ONE_DAY for since, _ in holders[1:]] + [contract.last_day]
    return [
        Tenure(party, first, last, owed[party].pop(0))
        for (first, party), last in zip(holders, lasts, strict=True)
    ]


def _owe_startups(context: Context, contract: Contract) -> None:
    """It passes with the project: each seller gives one for the energy that it holds."""
    project = context.season.applications[contract.terms.project]
    for _, party in contract.holders["seller"]:
        if party not in project.startups:
            number = len(project.startups) + 1
            name = project.bond.id.replace("bid-bond", "startup") + (f"-{number}" if number > 1 else "")
            guarantee = Guarantee(name, "startup", party, context.at, application=project.id)
            project.startups[party] = context.season.guarantees[name] = guarantee


def touch_accounts(context: Context, contract: Contract) -> None:
    """Its buyers' months are looked at again, also those of whoever turns out not to have been one."""
    for _, buyer in contract.holders["buyer"] if contract.registration else ():
        if contract not in (account := context.log.account(buyer)).contracts:
            account.contracts.append(contract)
    since = "" if context.follows_rule_set_1 else month_of(contract.terms.supply_start)
    for account in context.log.accounts.values():
        if contract in account.contracts:
            account.touch_all(context.at, since)


def derive_holdings(context: Context, contract: Contract) -> None:
    """Call it whenever a fact about a signed contract is recorded or corrected."""
    ended = contract.termination
    last_day = ended.effective - ONE_DAY if ended else contract.terms.supply_end
    if last_day != contract.last_day or (contract.closed == "terminated") != bool(ended):
        # Its end is recorded again, when it comes.
        contract.closed = contract.closed_at = None
    contract.last_day = last_day
    for side in SIDES:
        contract.holders[side] = holders_by(contract, side, contract.assignments, last_day)
        contract.tenures[side] = _tenures(context, contract, side)
    _owe_startups(context, contract)
    touch_accounts(context, contract)
    for guarantee in contract.guarantees:
        book(context, guarantee)
