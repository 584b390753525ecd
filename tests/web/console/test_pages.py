import re
from urllib.parse import urlsplit

import pytest
from playwright.async_api import expect

from events.actors import Role
from tests.web.console.conftest import LOSING_PRICE, MARKUP
from tests.web.console.site import proof
from web.console.forms.actions import ACTIONS
from web.console.pages.tour import Tour
from web.console.routes import ROUTERS
from web.service import tokens

HERE = "/seasons/ministry-2018"
_PARTIES = {"seller": f"G1{MARKUP}", "buyer": "C1"}
SIGNED_IN = {role.value for role in Role} - {"system"}
ANYONE = SIGNED_IN | {None}
BIDDERS, PRICED = {"seller", "buyer"}, {"administrator", "auditor"}
REVIEW = PRICED | BIDDERS | {"reviewer"}
PAGES = {
    "/": ANYONE,
    "/sign-in": ANYONE,
    "/templates": ANYONE,
    "/template.xlsx": ANYONE,
    "/tokens": {"administrator"},
    "/new-season": {"administrator"},
    "/seasons/{season}": ANYONE,
    "overview": ANYONE,
    "rules": ANYONE,
    "results": ANYONE,
    "status": SIGNED_IN - BIDDERS,
    "administration": {"administrator"},
    "applications": REVIEW,
    "application": REVIEW,
    "document": REVIEW,
    "objections": REVIEW,
    "bids": SIGNED_IN,
    "receipt": SIGNED_IN,
    "award": PRICED,
    "contracts": SIGNED_IN,
    "contract": SIGNED_IN,
    "contract.txt": PRICED | BIDDERS,
    "guarantees": SIGNED_IN,
    "guarantee": SIGNED_IN,
    "instrument": REVIEW,
    "tariffs": PRICED | {"buyer"},
    "tariff": PRICED | {"buyer"},
    "tariffs.xlsx": PRICED | {"buyer"},
    "events": SIGNED_IN,
    "events/{position}": SIGNED_IN,
    "events/{position}/explanation": PRICED,
    "offer": PRICED,
    "audit": ANYONE,
    "bundle.zip": ANYONE,
    "checkpoints.json": ANYONE,
    "report.html": PRICED,
    "replay": PRICED,
    "what-if": PRICED,
}
# Each of these reads the whole log, so only one of the roles that may open it does.
_REPLAYING = dict.fromkeys(("offer", "events/{position}/explanation", "report.html", "replay"), "auditor")
_REPLAYING["bundle.zip"] = None


def _routes(method):
    return [route.path for router in ROUTERS for route in router.routes if method in route.methods]


def _own(season, role, page):
    """A query that names the reader's own things."""
    own = season.applications["C1" if role == "buyer" else f"P1{MARKUP}"]
    document = own.bond.postings[0].document if page == "instrument" else own.documents["incorporation"]
    return {
        "name": own.id,
        "application": own.id,
        "sha256": document.sha256,
        "position": season.bids[own.id].position,
        "id": {"guarantee": own.bond.id, "instrument": own.bond.id, "offer": "V1"}.get(page, "A-001"),
        "retailer": "C1",
        "month": "2020-02",
    }


def test_the_table_knows_every_page():
    served = {path.removeprefix("/seasons/{season}/") for path in _routes("GET")}
    assert served == PAGES.keys() | {"do/{name}", "/tour"}


@pytest.mark.parametrize("role", sorted(ANYONE, key=str))
async def test_every_page_and_form_lets_in_its_roles_and_no_others(supplied, role):
    client, priced = await supplied.client(role, _PARTIES.get(role)), set()
    pages = PAGES | {f"do/{name}": action.roles for name, action in ACTIONS.items()}
    for page, roles in pages.items():
        if page in _REPLAYING and role in roles and role != _REPLAYING[page]:
            continue
        query = _own(supplied.season, role, page)
        given = ACTIONS[page[3:]].given if page.startswith("do/") else ()
        path = (page if page[0] == "/" else f"{HERE}/{page}").format(season="ministry-2018", position=1)
        answer = await client.get(path, params=dict.fromkeys(given, "1") | query, follow_redirects=True)
        if role in roles:
            assert (answer.status_code, answer.url.path == "/sign-in") == (200, page == "/sign-in"), page
        else:
            assert answer.status_code == 403 if role else answer.url.path == "/sign-in", page
        if "html" in answer.headers["content-type"]:
            assert MARKUP[:10] not in answer.text, page
            priced |= {page} if LOSING_PRICE in answer.text else set()
    assert bool(priced) == (role in PRICED)


async def test_a_bidder_finds_nothing_of_a_rival(supplied):
    rival = await supplied.client("buyer", "C2")
    for page in (
        "application",
        "document",
        "receipt",
        "contract",
        "contract.txt",
        "guarantee",
        "instrument",
        "tariff",
    ):
        answer = await rival.get(f"{HERE}/{page}", params=_own(supplied.season, "buyer", page))
        assert answer.status_code == 404, page
    assert (await rival.get(f"{HERE}/events/{supplied.season.bids['C1'].position}")).status_code == 404
    assert "<tbody>" not in (await rival.get(f"{HERE}/events?subject=application:C1")).text
    assert "131000000" not in (await rival.get(f"{HERE}/do/inputs?retailer=C1&month=2020-02")).text
    owner = await supplied.client("buyer", "C1")
    assert "131000000" in (await owner.get(f"{HERE}/do/inputs?retailer=C1&month=2020-02")).text


async def test_no_form_is_taken_from_another_site(supplied):
    client, other = await supplied.client("administrator"), await supplied.client("administrator")
    own, stolen = await proof(client), await proof(other)
    before = (await supplied.installation.ledger.read("ministry-2018")).position
    for route in _routes("POST"):
        path = route.format(season="ministry-2018", name="suspend")
        for csrf, site in ((None, "same-origin"), (stolen, "same-origin"), (own, "same-site")):
            form = {"reason": "Invented", **({"csrf": csrf} if csrf else {})}
            answer = await client.post(path, data=form, headers={"Sec-Fetch-Site": site})
            assert answer.status_code == 403, (route, site)
    assert (await supplied.installation.ledger.read("ministry-2018")).position == before
    assert (await client.post("/sign-out", data={"csrf": own})).status_code == 303


@pytest.mark.parametrize(
    "target", ["//elsewhere.invalid", "/\\elsewhere.invalid", "https://elsewhere.invalid"]
)
async def test_signing_in_never_leads_to_another_site(supplied, target):
    client, token = await supplied.client(), await supplied.token("auditor")
    answer = await client.post(
        "/sign-in", data={"csrf": await proof(client), "token": token.token, "next": target}
    )
    assert answer.headers["location"] == "/"


def _shape(url):
    """Forms share a template, so one with rows and one other stand for all."""
    return re.sub(r"/\d+|(?<=/do)/(?!indices$).*", "/any", urlsplit(url).path)


@pytest.mark.parametrize(
    ("role", "width", "language"), [("administrator", 390, "es"), ("seller", 1280, "en")]
)
async def test_every_linked_page_fits_its_screen_and_keeps_text_as_text(supplied, role, width, language):
    page = await supplied.page(role, _PARTIES.get(role))
    await page.set_viewport_size({"width": width, "height": 800})
    waiting, seen, with_markup = [f"/?lang={language}"], set(), 0
    while waiting:
        answer = await page.goto(waiting.pop())
        assert answer.status == 200, page.url
        found = await page.evaluate("""() => ({
            width: document.documentElement.scrollWidth, language: document.documentElement.lang,
            images: document.querySelectorAll("main img").length, text: document.body.innerText,
            links: [...document.querySelectorAll("a[href^='/']:not([lang], [download])")].map(a => a.href),
        })""")
        assert (found["width"], found["language"][:2], found["images"]) == (width, language, 0), page.url
        with_markup += MARKUP in found["text"]
        for link in found["links"]:
            if _shape(link) not in seen:
                seen.add(_shape(link))
                waiting.append(link)
    assert len(seen) >= 15
    assert with_markup
    assert supplied.complaints == []


async def test_an_auditor_replays_and_asks_why_and_what_if(supplied):
    auditor = await supplied.page("auditor")
    await auditor.goto(f"{HERE}/replay")
    await expect(auditor.get_by_role("status")).to_contain_text("Las reglas dan el mismo resultado")
    await auditor.goto(f"{HERE}/events?type=tariff.computed")
    await auditor.get_by_role("link", name="G calculado").first.click()
    await auditor.get_by_role("link", name="Explicar").click()
    await expect(auditor.locator("main")).to_contain_text("201,9949")
    await auditor.goto(f"{HERE}/what-if")
    await auditor.fill("#cap_individual", "130,00")
    await auditor.get_by_role("button", name="Calcular").click()
    await expect(auditor.locator("tr", has_text="V4")).to_contain_text("-185.000.000")


async def test_a_token_is_issued_used_and_revoked(supplied):
    administrator, newcomer = await supplied.page("administrator"), await supplied.page()
    await administrator.goto("/tokens")
    await administrator.fill("#name", "Invented newcomer")
    await administrator.select_option("#role", "operator")
    await administrator.get_by_role("button", name="Expedir").click()
    await newcomer.goto(f"{HERE}/status")
    await newcomer.fill("#token", await administrator.inner_text("#issued"))
    await newcomer.click("main button")
    await expect(newcomer.locator("[aria-current=step]")).to_contain_text("Traslado a tarifa")
    await expect(newcomer.get_by_role("link", name="Abrir Temporal")).to_be_visible()
    await administrator.locator("tr", has_text="Invented newcomer").get_by_role("button").click()
    await expect(administrator.locator("tr", has_text="Invented newcomer")).to_contain_text("Revocado")
    await newcomer.reload()
    await expect(newcomer.locator("#token")).to_be_visible()


async def test_only_the_tours_link_gives_a_role_and_only_while_it_lasts(supplied):
    client = await supplied.client()
    assert (await client.get("/tour?code=")).status_code == 404
    tour = supplied.app.state.tour = Tour()
    try:
        assert (await client.get("/tour?code=wrong")).status_code == 404
        form = {"csrf": await proof(client), "persona": "buyer:C1"}
        assert (await client.post("/tour", data=form)).status_code == 404
        await client.get(f"/tour?code={tour.code}")
        await client.post("/tour", data=form)
        assert (await client.get(f"{HERE}/tariffs")).status_code == 200
    finally:
        del supplied.app.state.tour
    await tour.end(supplied.installation.pool)
    with pytest.raises(tokens.Unauthenticated):
        await tokens.authenticate(supplied.installation.pool, client.cookies["subasta_session"])
