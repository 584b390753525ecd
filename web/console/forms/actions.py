"""Everything that can be done from the console: each action's form, who may take it, and how it is sent."""

import asyncio
from collections.abc import Awaitable, Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import BaseModel

from events.actors import Role
from events.payload import Command
from events.steps import administration, objections
from events.steps.bidding import SealLimits, SubmitBid, WithdrawBid
from events.steps.complementary import ReportRegulatedDemand, RuleOnComplementary
from events.steps.contracts import commands as contracts
from events.steps.creation import AdvanceClock, CorrectHolidays
from events.steps.guarantees import commands as guarantees
from events.steps.opening import SubmitShare
from events.steps.pass_through import inputs as tariff_inputs
from events.steps.prequalification import Apply, AttachDocument, ReviewDocument
from rules.bids import LimitsEnvelope
from rules.exact import Frozen, Name, Text
from rules.rulebook import ProductRules
from sheets.reader.figures import DecimalMark
from web.service.commands import Bid, Commands, Outcome
from web.service.outcomes import Reports, SubmitOptions
from web.service.tokens import Caller
from web.service.uploads import Upload, bid_from, demand_from, indices_from, reports_from


class PostedForm(NamedTuple):
    """A valid form on its way. `form` is of the action's model."""

    commands: Commands
    caller: Caller
    season: str
    product: ProductRules
    form: Any
    file: Upload
    options: SubmitOptions

    async def submit(self, command: Command) -> Outcome:
        return await self.commands.submit(self.caller, self.season, command, self.options)


_Send = Callable[[PostedForm], Awaitable[Outcome | Reports]]


@dataclass(frozen=True)
class Action:
    """The fields in `given` come from the link. `back` is the page to return to, with their names in it."""

    command: type[Command]
    back: str
    given: tuple[str, ...] = ()
    form: type[BaseModel] | None = None
    send: _Send = lambda s: s.submit(s.form)
    takes_file: bool = False
    checks: bool = False
    # It cannot be undone.
    grave: bool = False

    @property
    def roles(self) -> Collection[Role]:
        return self.command.ROLES

    @property
    def model(self) -> type[BaseModel]:
        return self.form or self.command


class _Sheet(Frozen):
    decimal: DecimalMark | None = None


class _BidSheet(_Sheet):
    application: Name


class _ChecklistItem(Frozen):
    application: Name
    item: Name


class _KeyShare(Frozen):
    share: Text


async def _send_bid_sheet(s: PostedForm) -> Outcome:
    side = s.caller.actor.side
    bid = await asyncio.to_thread(bid_from, s.file, s.form.application, side, s.product)
    return await s.commands.bid(s.caller, s.season, bid, s.options)


async def _send_demand_sheet(s: PostedForm) -> Outcome:
    return await s.submit(await asyncio.to_thread(demand_from, s.file, s.product))


async def _send_indices_sheet(s: PostedForm) -> Outcome:
    return await s.submit(await asyncio.to_thread(indices_from, s.file))


async def _send_inputs_sheet(s: PostedForm) -> Reports:
    return await s.commands.reports(
        s.caller, s.season, await asyncio.to_thread(reports_from, s.file), s.options
    )


def _by_sheet(command: type[Command], back: str, send: _Send) -> Action:
    return Action(command, back, form=_Sheet, send=send, takes_file=True, checks=True)


_APPLICATION, _CONTRACT = "application?name={application}", "contract?id={contract}"
_GUARANTEE, _ADMINISTRATION = "guarantee?id={guarantee}", "administration"

ACTIONS: Mapping[str, Action] = {
    "apply": Action(Apply, _APPLICATION),
    "correct": Action(Apply, _APPLICATION, ("application",)),
    "attach": Action(
        AttachDocument,
        _APPLICATION,
        ("application", "item"),
        _ChecklistItem,
        lambda s: s.commands.document(
            s.caller, s.season, s.form.application, s.form.item, s.file.filename, s.file.content, s.options
        ),
        takes_file=True,
    ),
    "review": Action(ReviewDocument, _APPLICATION, ("application", "item", "sha256")),
    "object": Action(objections.FileObjection, "objections"),
    "answer": Action(objections.AnswerObjection, "objections", ("objection",)),
    "limits": Action(
        SealLimits,
        _ADMINISTRATION,
        form=LimitsEnvelope,
        send=lambda s: s.commands.limits(s.caller, s.season, s.form, s.options),
    ),
    "bid": Action(
        SubmitBid,
        "bids",
        ("application",),
        Bid,
        lambda s: s.commands.bid(s.caller, s.season, s.form, s.options),
        checks=True,
    ),
    "bid-sheet": Action(
        SubmitBid, "bids", ("application",), _BidSheet, _send_bid_sheet, takes_file=True, checks=True
    ),
    "withdraw": Action(WithdrawBid, "bids", ("application",), grave=True),
    "share": Action(
        SubmitShare,
        "bids",
        form=_KeyShare,
        send=lambda s: s.commands.share(s.caller, s.season, s.form.share, s.options),
    ),
    "demand": Action(ReportRegulatedDemand, _ADMINISTRATION, checks=True),
    "rule": Action(RuleOnComplementary, _ADMINISTRATION),
    "retry": Action(administration.RetryAfterIncident, _ADMINISTRATION),
    "amend": Action(administration.AmendTimetable, "overview", checks=True),
    "suspend": Action(administration.SuspendSeason, _ADMINISTRATION),
    "resume": Action(administration.ResumeSeason, "overview"),
    "cancel": Action(administration.CancelSeason, "overview", grave=True),
    "holidays": Action(CorrectHolidays, _ADMINISTRATION),
    "advance": Action(AdvanceClock, "status"),
    "sign": Action(contracts.SignContract, _CONTRACT, ("contract", "document_hash")),
    "register": Action(contracts.RegisterContract, _CONTRACT, ("contract",)),
    "assign": Action(contracts.AssignContract, _CONTRACT, ("contract",)),
    "terminate": Action(contracts.TerminateContract, _CONTRACT, ("contract",), grave=True),
    "post-guarantee": Action(guarantees.PostGuarantee, _GUARANTEE, ("guarantee",), checks=True),
    "call": Action(guarantees.CallGuarantee, _GUARANTEE, ("guarantee",), grave=True),
    "waive": Action(guarantees.WaiveCall, _GUARANTEE, ("guarantee",)),
    "record-operation": Action(guarantees.RecordOperation, _APPLICATION, ("application",)),
    "indices": Action(tariff_inputs.ReportIndices, _ADMINISTRATION, checks=True),
    "inputs": Action(
        tariff_inputs.ReportTariffInputs, "tariffs?retailer={retailer}", ("retailer",), checks=True
    ),
    "inputs-sheet": _by_sheet(tariff_inputs.ReportTariffInputs, "tariffs", _send_inputs_sheet),
    "indices-sheet": _by_sheet(tariff_inputs.ReportIndices, _ADMINISTRATION, _send_indices_sheet),
    "demand-sheet": _by_sheet(ReportRegulatedDemand, _ADMINISTRATION, _send_demand_sheet),
    "formula": Action(tariff_inputs.AdoptFormula, _ADMINISTRATION),
}
