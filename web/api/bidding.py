"""The route that takes the rush of a window's last seconds."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from pydantic import ValidationError

from events.intake import InvalidContent
from events.steps.bidding import SubmitBid
from messages.validation import validation_faults
from web.api.conventions import SEASON
from web.api.submitting import Submitting, records, submitter_of
from web.service.commands import Bid


class _BidRoute(APIRoute):
    """FastAPI's general way of finding a route's arguments takes a sixth of a bid's time."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        async def handle(request: Request) -> Response:
            submitter = await submitter_of(request)
            try:
                bid = Bid.model_validate_json(await request.body())
            except ValidationError as error:
                raise InvalidContent(validation_faults(error.errors())) from None
            return await submit_bid(request.path_params["season"], bid, submitter)

        return handle


router = APIRouter(prefix=SEASON, tags=["Auction"], route_class=_BidRoute)


@router.post("/bids", **records(SubmitBid))
async def submit_bid(season: str, bid: Bid, submitter: Submitting) -> Response:
    """It is validated, encrypted to the season's key and committed. Keep the answer: it has the receipt."""
    return await submitter.answer(submitter.commands.bid, season, bid)
