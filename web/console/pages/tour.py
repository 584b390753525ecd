"""`subasta console`: whoever has the link that it prints can take any role, where all is rehearsal."""

import hmac
import secrets
from dataclasses import dataclass, field

from starlette.responses import Response

from events.actors import PARTICIPANTS, Actor, Role
from events.state.log import Log
from events.store.queries import Pool
from events.views.policy import NotFound
from web.console import cookies
from web.console.page_request import CurrentRequest, PageRequest, page_router
from web.console.pages.access import signed_in
from web.service import tokens

router = page_router()
_STAFF = (Role.OPERATOR, Role.ADMINISTRATOR, Role.AUDITOR, Role.REVIEWER)


@dataclass
class Tour:
    """An application offers it once it stands at `app.state.tour`."""

    code: str = field(default_factory=lambda: secrets.token_urlsafe(16))
    issued: list[str] = field(default_factory=list)

    async def end(self, pool: Pool) -> None:
        for token_id in self.issued:
            await tokens.revoke(pool, token_id)


def _personas(logs: list[Log]) -> list[Actor]:
    seasons = [season for log in logs for season in log.seasons.values()]
    parties = {(each.side, each.company) for season in seasons for each in season.applications.values()}
    parties |= {("buyer", retailer) for log in logs for retailer in log.accounts}
    custodians = {each.name for season in seasons for each in season.custody.custodians}
    return [
        *(Actor(name=role, role=role) for role in _STAFF),
        *(Actor(name=name, role=Role.CUSTODIAN) for name in sorted(custodians)),
        *(Actor(name=party, role=Role(side), party=party) for side, party in sorted(parties)),
    ]


async def _admitted(request: PageRequest, code: str) -> tuple[Tour, list[Log]]:
    tour: Tour | None = getattr(request.http.app.state, "tour", None)
    if not tour or not hmac.compare_digest(code.encode(), tour.code.encode()):
        raise NotFound("page")
    logs = await request.service.installation.ledger.read_all()
    # Tokens hold for the whole installation, and a live season may have been created since the start.
    if not all(log.rehearsal for log in logs):
        raise NotFound("page")
    return tour, logs


@router.get("/tour")
async def choose_role(request: CurrentRequest, code: str = "") -> Response:
    tour, logs = await _admitted(request, code or request.http.cookies.get(cookies.TOUR, ""))
    if not code:
        return request.page("tour", personas=_personas(logs))
    response = request.redirect("/tour")
    cookies.set_cookie(request.http, response, cookies.TOUR, tour.code)
    return response


@router.post("/tour")
async def take_role(request: CurrentRequest) -> Response:
    form = await request.form()
    tour, logs = await _admitted(request, request.http.cookies.get(cookies.TOUR, ""))
    persona = next((e for e in _personas(logs) if f"{e.role}:{e.name}" == form.get("persona")), None)
    if not persona:
        raise NotFound("page")
    seasons = [
        season.id
        for log in logs
        for season in log.seasons.values()
        if persona.role not in PARTICIPANTS
        or any(a.company == persona.party for a in season.applications.values())
    ]
    asked = tokens.TokenRequest.model_validate({**persona.model_dump(mode="json"), "days": 1})
    issued = await tokens.issue(request.service.installation.pool, asked)
    tour.issued.append(issued.id)
    return signed_in(request, issued.token, f"/seasons/{seasons[0]}" if len(seasons) == 1 else "/")
