"""Everything that can be done from the console: each action's form, who may take it, and how it is sent."""

from collections.abc import Awaitable, Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import BaseModel

from events.actors import Role
from events.payload import Command, EventNumber
from events.state.contract import SIDES
from events.state.season import Season
from events.steps import administration, objections
from events.steps.adoption import AdoptRuleSet
from events.steps.bidding import ReopenWindow, SealLimits, SubmitBid, WithdrawBid
from events.steps.complementary import ReportRegulatedDemand, RuleOnComplementary
from events.steps.contracts import commands as contracts
from events.steps.contracts import corrections
from events.steps.creation import AdvanceClock, CorrectHolidays
from events.steps.guarantees import calls, instruments, plants
from events.steps.opening import SubmitShare
from events.steps.pass_through import inputs
from events.steps.prequalification import Apply, AttachDocument, CorrectVerdict, ReviewDocument
from events.steps.scoring_data import DeclareResourceSeries, ReportAreaData
from events.views.contracts import ContractView
from events.views.guarantees import GuaranteeView
from messages import name_of
from rules.bids import LimitsEnvelope
from rules.exact import Frozen, Name, Text
from rules.rulebook import ProductRules
from sheets.reader.figures import DecimalMark
from web.service.commands import Bid, Commands, Outcome
from web.service.lanes import sheet_job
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
    """`back` is the page to return to, with the names of the fields that the link gives in it.

    With `when`, its button appears by itself on the page `on`, which is `back` unless stated. `when` is asked
    about what that page shows: a view, or on the administration page the season. It only says whether the
    action is worth offering; whether it is admitted is the log's to say.
    """

    command: type[Command]
    back: str
    given: tuple[str, ...] = ()
    form: type[BaseModel] | None = None
    send: _Send = lambda s: s.submit(s.form)
    when: Callable[[Any], object] | None = None
    on: str = ""
    # Its key among the names `action` and `action_help`, for a command with a second form.
    words: str = ""
    takes_file: bool = False
    checks: bool = False
    primary: bool = False
    # It cannot be undone, or costs someone dearly.
    grave: bool = False

    @property
    def roles(self) -> Collection[Role]:
        return self.command.ROLES

    @property
    def model(self) -> type[BaseModel]:
        return self.form or self.command

    @property
    def title(self) -> str:
        return name_of(self.words or self.command.TYPE, "action")

    @property
    def help(self) -> str:
        return name_of(self.words or self.command.TYPE, "action_help")


def offered(page: str, shown: object) -> list[str]:
    return [
        name
        for name, action in ACTIONS.items()
        if action.when and (action.on or action.back.partition("?")[0]) == page and action.when(shown)
    ]


class _Sheet(Frozen):
    decimal: DecimalMark | None = None
    map: Text | None = None
    ignore: Text | None = None


class _BidSheet(_Sheet):
    application: Name


class _ChecklistItem(Frozen):
    application: Name
    item: Name


class _Posting(Frozen):
    guarantee: Name
    posting: EventNumber


class _KeyShare(Frozen):
    share: Text


async def _send_bid_sheet(s: PostedForm) -> Outcome:
    side = s.caller.actor.side
    bid, account = await sheet_job(bid_from, s.file, s.form.application, side, s.product)
    return (await s.commands.bid(s.caller, s.season, bid, s.options)).with_account(account)


async def _send_posting(s: PostedForm) -> Outcome:
    if not s.file.filename:
        return await s.submit(s.form)
    return await s.commands.post_with_document(
        s.caller, s.season, s.form, s.file.filename, s.file.content, s.options
    )


async def _send_demand_sheet(s: PostedForm) -> Outcome:
    command, account = await sheet_job(demand_from, s.file, s.product)
    return (await s.submit(command)).with_account(account)


async def _send_indices_sheet(s: PostedForm) -> Outcome:
    command, account = await sheet_job(indices_from, s.file)
    return (await s.submit(command)).with_account(account)


async def _send_inputs_sheet(s: PostedForm) -> Reports:
    commands, account = await sheet_job(reports_from, s.file)
    return (await s.commands.reports(s.caller, s.season, commands, s.options)).with_account(account)


def _on_application(command: type[Command], *given: str, **more: Any) -> Action:
    return Action(command, _APPLICATION, ("application", *given), **more)


def _on_contract(command: type[Command], *given: str, **more: Any) -> Action:
    return Action(command, _CONTRACT, ("contract", *given), **more)


def _on_guarantee(command: type[Command], *given: str, **more: Any) -> Action:
    return Action(command, "guarantee?id={guarantee}", ("guarantee", *given), **more)


def _on_season(command: type[Command], back: str = "administration", **more: Any) -> Action:
    return Action(command, back, on="administration", **{"when": lambda season: True, **more})


def _by_sheet(command: type[Command], send: _Send, words: str, **more: Any) -> Action:
    return _on_season(command, form=_Sheet, send=send, words=words, takes_file=True, checks=True, **more)


def _runs(season: Season) -> bool:
    return season.status not in ("void", "cancelled", "finished")


def _needs_demand(season: Season) -> bool:
    return _runs(season) and not season.complementary_done


def _is_binding(contract: ContractView) -> bool:
    """Also once it has ended, since a fact can be recorded late."""
    return len(contract.signatures) == len(SIDES) and contract.status != "cancelled"


def _can_be_waived(guarantee: GuaranteeView) -> bool:
    return bool(guarantee.callable_for) or any(each.status in ("open", "called") for each in guarantee.causes)


def _can_be_called(guarantee: GuaranteeView) -> bool:
    """A cause that has ended still allows a call that was made while it lasted."""
    return bool(guarantee.callable_for or guarantee.causes)


def _can_reopen(season: Season) -> bool:
    was_empty = season.outcome == "void" and not season.bids
    closed = bool(season.window_closed_at) and not season.first_share_at
    return season.rule_set > 1 and closed and (was_empty or _runs(season))


_APPLICATION, _CONTRACT = "application?name={application}", "contract?id={contract}"

ACTIONS: Mapping[str, Action] = {
    "apply": Action(Apply, _APPLICATION),
    "correct": _on_application(Apply, words="correct"),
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
    "series": _on_application(DeclareResourceSeries, when=lambda a: a.takes_scoring_data),
    "area": _on_application(ReportAreaData, when=lambda a: a.takes_scoring_data, primary=True),
    "correct-verdict": _on_application(CorrectVerdict, "item"),
    "overturn": _on_application(corrections.OverturnQualification, grave=True),
    "object": Action(objections.FileObjection, "objections"),
    "answer": Action(objections.AnswerObjection, "objections", ("objection",)),
    "bid": Action(
        SubmitBid,
        "bids",
        ("application",),
        Bid,
        lambda s: s.commands.bid(s.caller, s.season, s.form, s.options),
        checks=True,
    ),
    "bid-sheet": Action(
        SubmitBid,
        "bids",
        ("application",),
        _BidSheet,
        _send_bid_sheet,
        words="bid-sheet",
        takes_file=True,
        checks=True,
    ),
    "withdraw": Action(WithdrawBid, "bids", ("application",), grave=True),
    "share": Action(
        SubmitShare,
        "bids",
        form=_KeyShare,
        send=lambda s: s.commands.share(s.caller, s.season, s.form.share, s.options),
    ),
    "sign": Action(contracts.SignContract, _CONTRACT, ("contract", "document_hash")),
    "register": _on_contract(
        contracts.RegisterContract, when=lambda c: _is_binding(c) and not c.registered_at, primary=True
    ),
    "regulated-share": _on_contract(contracts.StateRegulatedShare, when=_is_binding),
    "assign": _on_contract(contracts.AssignContract, when=_is_binding),
    "breach": _on_contract(contracts.RecordBreach, when=_is_binding, grave=True),
    "terminate": _on_contract(
        contracts.TerminateContract, when=lambda c: _is_binding(c) and not c.termination, grave=True
    ),
    "correct-registration": _on_contract(corrections.CorrectRegistration, checks=True),
    "correct-termination": _on_contract(corrections.CorrectTermination, checks=True),
    "correct-assignment": _on_contract(corrections.CorrectAssignment, "assignment", checks=True),
    "correct-breach": _on_contract(corrections.CorrectBreach, "breach", checks=True),
    "post-guarantee": _on_guarantee(
        instruments.PostGuarantee,
        send=_send_posting,
        when=lambda g: g.status not in ("released", "called"),
        checks=True,
        primary=True,
    ),
    "attach-instrument": _on_guarantee(
        instruments.AttachInstrumentDocument,
        "posting",
        form=_Posting,
        send=lambda s: s.commands.instrument_document(
            s.caller, s.season, s.form.guarantee, s.form.posting, s.file.filename, s.file.content, s.options
        ),
        takes_file=True,
    ),
    "review-instrument": _on_guarantee(instruments.ReviewInstrument, "posting"),
    "correct-instrument": _on_guarantee(instruments.CorrectInstrument, "posting", checks=True),
    "waive": _on_guarantee(calls.WaiveCall, when=_can_be_waived),
    "call": _on_guarantee(calls.CallGuarantee, when=_can_be_called, grave=True),
    "correct-call": _on_guarantee(calls.CorrectCall, "call", checks=True),
    "annul-waiver": _on_guarantee(calls.AnnulWaiver, "waiver"),
    "record-operation": _on_application(plants.RecordOperation),
    "correct-operation": _on_application(plants.CorrectOperation, when=lambda a: a.operating_since),
    "extend-plant": _on_application(plants.ExtendPlantDeadline, when=lambda a: a.plant_deadline),
    "inputs": Action(inputs.ReportTariffInputs, "tariffs?retailer={retailer}", ("retailer",), checks=True),
    "correct-inputs": Action(
        inputs.CorrectTariffInputs, "tariffs?retailer={retailer}", ("retailer", "month"), checks=True
    ),
    "adopt-rules": _on_season(
        AdoptRuleSet, "overview", when=lambda season: season.rule_set == 1, checks=True
    ),
    "reopen": _on_season(ReopenWindow, "overview", when=_can_reopen, checks=True),
    "advance": _on_season(AdvanceClock, "status", when=lambda season: season.rehearsal),
    "limits": _on_season(
        SealLimits,
        form=LimitsEnvelope,
        send=lambda s: s.commands.limits(s.caller, s.season, s.form, s.options),
        when=lambda season: _runs(season) and not season.window_opened and not season.window_closed_at,
    ),
    "demand": _on_season(ReportRegulatedDemand, when=_needs_demand, checks=True),
    "demand-sheet": _by_sheet(ReportRegulatedDemand, _send_demand_sheet, "demand-sheet", when=_needs_demand),
    "rule": _on_season(
        RuleOnComplementary, when=lambda s: s.complementary_held and s.complementary_ruling is None
    ),
    "retry": _on_season(administration.RetryAfterIncident, when=lambda season: season.incident),
    "indices": _on_season(inputs.ReportIndices, checks=True),
    "indices-sheet": _by_sheet(inputs.ReportIndices, _send_indices_sheet, "indices-sheet"),
    "inputs-sheet": _by_sheet(
        inputs.ReportTariffInputs,
        _send_inputs_sheet,
        "inputs-sheet",
        back="tariffs",
        when=lambda season: season.outcome == "awarded",
    ),
    "formula": _on_season(inputs.AdoptFormula),
    "holidays": _on_season(CorrectHolidays),
    "amend": _on_season(
        administration.AmendTimetable,
        "overview",
        when=lambda s: _runs(s) and (s.rule_set > 1 or not s.suspended_at),
        checks=True,
    ),
    "suspend": _on_season(administration.SuspendSeason, when=lambda s: _runs(s) and not s.suspended_at),
    "resume": _on_season(administration.ResumeSeason, "overview", when=lambda season: season.suspended_at),
    "cancel": _on_season(
        administration.CancelSeason,
        "overview",
        when=lambda s: _runs(s) and not any(each.registration for each in s.contracts.values()),
        grave=True,
    ),
}
