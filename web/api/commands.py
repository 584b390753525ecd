"""The commands whose request is the event's own data. Each row of the table becomes a route."""

from inspect import cleandoc
from typing import NamedTuple

from fastapi import APIRouter, Response

from events.payload import Command
from events.steps.administration import (
    AmendTimetable,
    CancelSeason,
    ResumeSeason,
    RetryAfterIncident,
    SuspendSeason,
)
from events.steps.bidding import WithdrawBid
from events.steps.complementary import ReportRegulatedDemand, RuleOnComplementary
from events.steps.contracts.commands import AssignContract, RegisterContract, SignContract, TerminateContract
from events.steps.creation import AdvanceClock, CorrectHolidays
from events.steps.guarantees.commands import CallGuarantee, PostGuarantee, RecordOperation, WaiveCall
from events.steps.objections import AnswerObjection, FileObjection
from events.steps.pass_through.inputs import AdoptFormula, ReportIndices, ReportTariffInputs
from events.steps.prequalification import Apply, ReviewDocument
from web.api.conventions import SEASON
from web.api.submitting import Submitting, records


class CommandRoute(NamedTuple):
    path: str
    command: type[Command]
    tag: str
    name: str


ROUTES = (
    CommandRoute("addenda", AmendTimetable, "Seasons", "amend_timetable"),
    CommandRoute("suspension", SuspendSeason, "Seasons", "suspend_season"),
    CommandRoute("resumption", ResumeSeason, "Seasons", "resume_season"),
    CommandRoute("cancellation", CancelSeason, "Seasons", "cancel_season"),
    CommandRoute("retry", RetryAfterIncident, "Seasons", "retry_after_incident"),
    CommandRoute("holidays", CorrectHolidays, "Seasons", "correct_holidays"),
    CommandRoute("clock", AdvanceClock, "Seasons", "advance_clock"),
    CommandRoute("applications", Apply, "Prequalification", "apply"),
    CommandRoute("documents/verdict", ReviewDocument, "Prequalification", "review_document"),
    CommandRoute("objections", FileObjection, "Prequalification", "file_objection"),
    CommandRoute("objections/answer", AnswerObjection, "Prequalification", "answer_objection"),
    CommandRoute("bids/withdrawal", WithdrawBid, "Auction", "withdraw_bid"),
    CommandRoute("demand", ReportRegulatedDemand, "Auction", "report_demand"),
    CommandRoute("complementary/ruling", RuleOnComplementary, "Auction", "rule_on_complementary"),
    CommandRoute("contracts/signature", SignContract, "Contracts", "sign_contract"),
    CommandRoute("contracts/registration", RegisterContract, "Contracts", "register_contract"),
    CommandRoute("contracts/termination", TerminateContract, "Contracts", "terminate_contract"),
    CommandRoute("contracts/assignment", AssignContract, "Contracts", "assign_contract"),
    CommandRoute("guarantees/instrument", PostGuarantee, "Guarantees", "post_guarantee"),
    CommandRoute("guarantees/call", CallGuarantee, "Guarantees", "call_guarantee"),
    CommandRoute("guarantees/waiver", WaiveCall, "Guarantees", "waive_call"),
    CommandRoute("commercial-operation", RecordOperation, "Guarantees", "record_operation"),
    CommandRoute("indices", ReportIndices, "Tariffs", "report_indices"),
    CommandRoute("tariff-inputs", ReportTariffInputs, "Tariffs", "report_tariff_inputs"),
    CommandRoute("tariff-formula", AdoptFormula, "Tariffs", "adopt_formula"),
)

router = APIRouter(prefix=SEASON)


def _add(route: CommandRoute) -> None:
    async def submit(season: str, command: Command, submitter: Submitting) -> Response:
        return await submitter.answer(submitter.commands.submit, season, command)

    submit.__annotations__["command"] = route.command
    router.post(
        f"/{route.path}",
        name=route.name,
        description=cleandoc(route.command.__doc__ or ""),
        tags=[route.tag],
        **records(route.command),
    )(submit)


for _route in ROUTES:
    _add(_route)
