"""The console's cookies, and the proof that a form came from one of its own pages.

The session cookie holds the API's token itself, so a revocation ends the session, and any copy of the
server can answer.
"""

import hmac
import secrets

from starlette.datastructures import FormData
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from events.record import canonical, digest
from messages import _

SESSION = "subasta_session"
BROWSER = "subasta_browser"
LANGUAGE = "subasta_language"
RECORDED = "subasta_recorded"
TOUR = "subasta_tour"
PROOF_FIELD = "csrf"


def set_cookie(request: Request, response: Response, name: str, value: str, age: int | None = None) -> None:
    secure = request.url.scheme == "https"
    response.set_cookie(name, value, max_age=age, httponly=True, samesite="lax", secure=secure)


def browser_secret(request: Request) -> str:
    """It ties the sign-in form to one browser, before there is a session."""
    return request.cookies.get(BROWSER) or secrets.token_hex(16)


def proof(request: Request, secret: str) -> str:
    return digest(canonical(["csrf", secret, request.cookies.get(SESSION, "")]))


def require_proof(request: Request, form: FormData) -> None:
    given, expected = form.get(PROOF_FIELD), proof(request, browser_secret(request))
    # Cookies are shared by a host's other ports and by sibling hosts, which this header tells apart.
    foreign = request.headers.get("sec-fetch-site") not in (None, "same-origin", "none")
    if foreign or not isinstance(given, str) or not hmac.compare_digest(given.encode(), expected.encode()):
        raise HTTPException(
            403, _("The form is out of date, or came from another site. Open its page again.")
        )
