"""A route for each command that declares its `PATH`. Its request is the event's own data."""

import re
from inspect import cleandoc

from fastapi import APIRouter, Response

from events.catalog import plain_commands
from events.payload import Command
from web.api.conventions import SEASON
from web.api.submitting import Submitting, records

# By the module or folder of `events.steps`.
_TAGS = {
    "administration": "Seasons",
    "adoption": "Seasons",
    "creation": "Seasons",
    "prequalification": "Prequalification",
    "scoring_data": "Prequalification",
    "objections": "Prequalification",
    "bidding": "Auction",
    "complementary": "Auction",
    "contracts": "Contracts",
    "guarantees": "Guarantees",
    "pass_through": "Tariffs",
}
# Generated clients call an operation by its id, so a released one stays.
_OPERATION_IDS = {"demand.reported": "report_demand"}

router = APIRouter(prefix=SEASON)


def _add_route(declared: type[Command]) -> None:
    async def submit(season: str, command: Command, submitter: Submitting) -> Response:
        return await submitter.answer(submitter.commands.submit, season, command)

    submit.__annotations__["command"] = declared
    router.post(
        f"/{declared.PATH}",
        name=_OPERATION_IDS.get(declared.TYPE) or re.sub(r"\B([A-Z])", r"_\1", declared.__name__).lower(),
        description=cleandoc(declared.__doc__ or ""),
        tags=[_TAGS[declared.__module__.split(".")[2]]],
        **records(declared),
    )(submit)


for _command in plain_commands().values():
    _add_route(_command)
