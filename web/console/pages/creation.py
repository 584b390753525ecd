"""Creating a season from the files of its folder."""

import asyncio
import re
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from starlette.datastructures import UploadFile
from starlette.responses import Response

from events.actors import ADMINISTRATOR
from events.steps.creation import SeasonDefinition
from events.views.policy import require
from sheets.account import Account
from sheets.faults import BadInput
from sheets.season.folder import read_definition
from web.console.page_request import CurrentRequest, page_router
from web.problems import problem_of
from web.service.outcomes import Accepted, SubmitOptions

router = page_router()
_SUFFIXES = (".toml", ".csv", ".xlsx", ".xlsm", ".xls", ".ods")


def _definition(files: dict[str, bytes], rehearsal: bool) -> tuple[SeasonDefinition, Account]:
    with TemporaryDirectory(prefix="subasta-season-") as folder:
        # A key share, chosen by a slip with the rest of the ceremony's files, is never written.
        for name, content in files.items():
            if name.lower().endswith(_SUFFIXES):
                Path(folder, re.sub(r"[^\w .-]", "_", name)[-60:]).write_bytes(content)
        try:
            definition, account = read_definition(Path(folder), rehearsal)
        except BadInput as error:
            named = (replace(each, file=each.file.removeprefix(folder).lstrip("/")) for each in error.faults)
            raise BadInput(named) from None
    left_out, assumed = (
        tuple(replace(each, file=Path(each.file).name) for each in remarks)
        for remarks in (account.left_out, account.assumed)
    )
    return definition, Account(left_out, assumed)


@router.get("/new-season")
async def ask_for_files(request: CurrentRequest) -> Response:
    require(request.actor, ADMINISTRATOR)
    return request.page("new_season", problem=None)


@router.post("/new-season")
async def create(request: CurrentRequest) -> Response:
    form = await request.form()
    require(request.actor, ADMINISTRATOR)
    files = {e.filename or "": await e.read() for e in form.getlist("files") if isinstance(e, UploadFile)}
    try:
        definition, account = await asyncio.to_thread(_definition, files, "rehearsal" in form)
        options = SubmitOptions(str(form.get("key", ""))[:64] or None)
        outcome = await request.service.commands.create_season(request.caller, definition, options)
    except Exception as error:
        problem = problem_of(error)
        return request.page("new_season", status=problem.status, problem=problem)
    back = f"/seasons/{definition.id}"
    if account == Account() or not isinstance(outcome, Accepted):
        return request.redirect(back)
    outcome = outcome.with_account(account)
    return request.page("warned", name=None, position=outcome.position, outcome=outcome, back=back)
