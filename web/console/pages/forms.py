"""Showing an action's form, and sending it."""

import re
from base64 import b64encode
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from pydantic import ValidationError
from starlette.datastructures import FormData, UploadFile
from starlette.responses import Response

from events.intake import InvalidContent
from events.views.policy import NotFound, require
from messages import _
from messages.validation import ContentFault, validation_faults
from sheets.account import Account
from web.console.forms.actions import ACTIONS, Action, PostedForm
from web.console.forms.entries import Entries, gathered, read_entries, row_count
from web.console.forms.fields import Field
from web.console.forms.recorded import on_record
from web.console.forms.season_forms import form_fields, standing_entries, template_for
from web.console.page_request import CurrentRequest, PageRequest, page_router
from web.problems import Problem, problem_of
from web.service.outcomes import Accepted, DryRun, Reports, SubmitOptions
from web.service.reading import Snapshot
from web.service.uploads import Upload

router = page_router("/seasons/{season}")
_SPARE_ROWS = 4
_IN_BOOK_UNITS = ("target", "max_energy", "min_energy", "previous_year", "last_year")


@dataclass
class _Form:
    request: PageRequest
    name: str
    at: Snapshot
    action: Action
    fields: list[Field]
    entries: Entries

    @classmethod
    async def open(cls, request: PageRequest, season: str, name: str) -> "_Form":
        if name not in ACTIONS:
            raise NotFound("page")
        action = ACTIONS[name]
        require(request.actor, action.roles)
        at = await request.snapshot(season)
        return cls(request, name, at, action, form_fields(action, at, request.actor), {})

    @property
    def given(self) -> Entries:
        asked = self.request.http.query_params
        if not all(asked.get(name) for name in self.action.given):
            raise NotFound("page")
        return {name: asked[name] for name in self.action.given}

    @property
    def section(self) -> str:
        page, one_of_many, _ = self.action.back.partition("?")
        return f"{page.removesuffix('s')}s" if one_of_many else page

    def back(self, known: Entries) -> str:
        """Without the name that the page needs, its list."""
        page = self.action.back
        if not all(name in known for name in re.findall(r"{(\w+)}", page)):
            page = self.section
        names = {name: quote(" ".join(value.split()), safe="") for name, value in known.items()}
        return f"/seasons/{self.at.season.id}/{page.format_map(names)}"

    def page(
        self,
        problem: Problem | None = None,
        checked: DryRun | None = None,
        spare_rows: int = _SPARE_ROWS,
        key: str | None = None,
    ) -> Response:
        tables = [each for each in self.fields if each.kind == "rows"]
        labels = {each.name: each.label for each in self.fields}
        labels |= {f"{table.name}.{each.name}": each.label for table in tables for each in table.inner}
        return self.request.page(
            "form",
            self.at,
            problem.status if problem else 200,
            name=self.name,
            section=self.section,
            fields=[each for each in self.fields if each.name not in self.action.given],
            labels=labels,
            given=self.given,
            entries=self.entries,
            on_record=on_record(self.action, self.at.season, self.given),
            row_counts={
                each.name: min(row_count(self.entries, each) + spare_rows, each.most_rows) for each in tables
            },
            in_book_units=_IN_BOOK_UNITS,
            problem=problem,
            faulty={each.location for each in problem.faults or ()} if problem else (),
            checked=checked,
            sheet_template=template_for(self.action, self.at, self.request.actor),
            checks=self.action.checks,
            grave=self.action.grave,
            back=self.back(self.given),
            key=key,
        )

    def _valid(self) -> Any:
        values, faults = read_entries(self.entries, self.fields)
        unread = {each.location for each in faults}
        try:
            valid = self.action.model.model_validate(values)
        except ValidationError as error:
            faults += [each for each in validation_faults(error.errors()) if each.location not in unread]
        if faults:
            raise InvalidContent(faults)
        return valid

    async def send(self, posted: FormData, options: SubmitOptions) -> Accepted | DryRun | Reports:
        valid, file, upload = self._valid(), posted.get("file"), Upload("", b"")
        if isinstance(file, UploadFile) and file.filename:
            maps, ignores = ((getattr(valid, name, None) or "").splitlines() for name in ("map", "ignore"))
            upload = Upload(file.filename, await file.read(), getattr(valid, "decimal", None), maps, ignores)
        elif any(each.kind == "file" and each.required for each in self.fields):
            raise InvalidContent([ContentFault("file", _("is required"))])
        request, season = self.request, self.at.season
        posted_form = PostedForm(
            request.service.commands, request.caller, season.id, season.rules.product, valid, upload, options
        )
        return await self.action.send(posted_form)


@router.get("/do/{name}")
async def show_form(request: CurrentRequest, season: str, name: str) -> Response:
    form, asked = await _Form.open(request, season, name), request.http.query_params
    form.entries = standing_entries(form.action, form.at, request.actor, asked) | gathered(asked, form.fields)
    return form.page()


@router.post("/do/{name}")
async def send_form(request: CurrentRequest, season: str, name: str) -> Response:
    posted = await request.form()
    form = await _Form.open(request, season, name)
    form.entries = gathered(posted, form.fields) | form.given
    if posted.get("do") == "rows":
        return form.page(spare_rows=3 * _SPARE_ROWS)
    # Each form has its own key, so a double click or a reload counts once.
    key = str(posted.get("key", ""))[:64] or None
    try:
        outcome = await form.send(posted, SubmitOptions(key, dry_run=posted.get("do") == "check"))
    except Exception as error:
        problem = problem_of(error)
        # After a failure of the server the command may be in the log, so the retry keeps its key.
        return form.page(problem, key=key if problem.status >= 500 else None)
    if isinstance(outcome, DryRun):
        return form.page(checked=outcome)

    def recorded(position: int, back: str) -> Response:
        if outcome.account == Account() and not getattr(outcome, "warnings", ()):
            return request.redirect(back, position)
        values = {"name": name, "section": form.section, "position": position, "back": back}
        return request.page("warned", form.at, 200, outcome=outcome, **values)

    if isinstance(outcome, Reports):
        if posted.get("do") == "check":
            found = tuple(refusal for each in outcome.reports for refusal in each.refusals)
            return form.page(checked=DryRun(refusals=found).with_account(outcome.account))
        return recorded(max(each.position or 0 for each in outcome.reports), form.back({}))
    if outcome.sealed:
        # The server keeps no copy in clear, so the page itself carries the file.
        file = (
            "data:application/json;base64," + b64encode(outcome.model_dump_json(indent=2).encode()).decode()
        )
        return request.page("sealed", form.at, accepted=outcome, file=file, back=form.back(form.entries))
    return recorded(outcome.position, form.back(form.entries))
