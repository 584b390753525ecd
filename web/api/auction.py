"""The sealed limits, the custodians' shares, and what the opening shows."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field

from events.actors import PARTICIPANTS
from events.crypto.signing import Receipt
from events.payload import Access
from events.steps.bidding import SealLimits
from events.steps.opening import SubmitShare
from events.views.bids import AwardView, BidView, award, bids, scores
from messages import Language, current_language, reading_in
from rules.bids import LimitsEnvelope
from rules.exact import Frozen, Name, Text
from rules.scoring import Scores
from web.api.conventions import (
    EVERY_ROLE,
    SEASON,
    XLSX,
    CurrentCaller,
    CurrentService,
    Page,
    Paging,
    attachment,
    gives_file,
    only,
)
from web.api.submitting import Submitting, records
from web.service.lanes import sheet_job
from web.service.workbooks import award_workbook

router = APIRouter(prefix=SEASON, tags=["Auction"])


class KeyShare(Frozen):
    share: Text = Field(repr=False, description="The words that the ceremony gave you")


@router.post("/limits", **records(SealLimits))
async def seal_limits(season: str, limits: LimitsEnvelope, submitter: Submitting) -> Response:
    """The target and the caps, sealed like a bid. No bid is taken before them, even if they set no limit."""
    return await submitter.answer(submitter.commands.limits, season, limits)


@router.post("/shares", **records(SubmitShare))
async def submit_share(season: str, body: KeyShare, submitter: Submitting) -> Response:
    """A custodian's share of the season's key. Before the close it is refused, and not stored."""
    return await submitter.answer(submitter.commands.share, season, body.share)


@router.get("/bids", **only(EVERY_ROLE))
async def list_bids(
    season: str,
    service: CurrentService,
    caller: CurrentCaller,
    paging: Paging,
    language: Annotated[Language | None, Query(description="It outranks Accept-Language")] = None,
) -> Page[BidView]:
    """The standing bids in order of arrival. Once cleared, each offer says what it got and why."""
    _, found = await service.installation.ledger.season(season)
    with reading_in(language or current_language()):
        return paging.of(bids(found, caller.actor))


@router.get("/receipts", **only(EVERY_ROLE))
async def list_receipts(
    season: str, application: Name, service: CurrentService, caller: CurrentCaller, paging: Paging
) -> Page[Receipt]:
    """One for each bid, replacement and withdrawal of an applicant, signed anew with the current key."""
    return paging.of(await service.reading.receipts(caller.actor, season, application))


@router.get("/scores", **only(Access.REVIEW.value | PARTICIPANTS))
async def read_scores(season: str, service: CurrentService, caller: CurrentCaller) -> Scores:
    """The projects' points, where there is scoring."""
    _, found = await service.installation.ledger.season(season)
    return scores(found, caller.actor)


@router.get("/award", **only(Access.CONFIDENTIAL.value))
async def read_award(season: str, service: CurrentService, caller: CurrentCaller) -> AwardView:
    """The opened book with the losers' prices, the award and the complementary mechanism."""
    _, found = await service.installation.ledger.season(season)
    return award(found, caller.actor)


@router.get("/award/workbook", **only(Access.CONFIDENTIAL.value), **gives_file(XLSX))
async def download_award(season: str, service: CurrentService, caller: CurrentCaller) -> Response:
    """The workbook that `subasta clear --out` writes."""
    content = await sheet_job(award_workbook, await read_award(season, service, caller))
    return Response(content, headers=attachment(f"{season}-award.xlsx"), media_type=XLSX)
