import io
import re
import zipfile

import pytest
from fastapi.routing import iter_route_contexts

from events.actors import Role
from events.catalog import CATALOG
from events.payload import Command
from tests.web.api.roles import PRICED, PUBLIC, ROUTES
from tests.web.api.site import LOSING_PRICE, ok, problem

SEASON = "/v1/seasons/ministry-2018"
_PARTIES = {"seller": "G1", "buyer": "C1"}
_UNVERSIONED = ("/openapi.json", "/healthz", "/readyz", "/metrics")


def _shape(route):
    return re.sub(r"\{\w+\}", "{}", route.partition("?")[0])


def _readable(response):
    """With workbooks and bundles unpacked."""
    if not response.content.startswith(b"PK"):
        return response.text
    with zipfile.ZipFile(io.BytesIO(response.content)) as archive:
        return "".join(archive.read(name).decode(errors="replace") for name in archive.namelist())


def _own_names(season, role):
    application = season.applications["C1" if role == "buyer" else "P1"]
    return {
        "season": season.id,
        "rulebook": season.rules.name,
        "application": application.id,
        "sha256": application.documents["incorporation"].sha256,
        "guarantee": application.bond.id,
        "instrument": application.bond.postings[0].document.sha256,
        "contract": next(c.id for c in season.contracts.values() if c.parties() == ("G1", "C1")),
    }


def test_the_table_knows_every_route_and_no_other(supplied):
    served = {
        _shape(f"{method} {route.path}")
        for route in iter_route_contexts(supplied.app.routes)
        if (route.path or "").startswith("/v1") or route.path in _UNVERSIONED
        for method in route.methods - {"HEAD"}
    }
    assert served == set(map(_shape, ROUTES))
    assert {role.value for role in Role} - {"system"} | {"nobody"} == PUBLIC


def test_only_public_paths_answer_without_a_token():
    opened = {route.split()[1] for route, roles in ROUTES.items() if "nobody" in roles}
    assert {path for path in opened if not path.startswith("/v1/public/")} == set(_UNVERSIONED)


@pytest.mark.parametrize("role", sorted(PUBLIC))
async def test_every_route_lets_in_its_roles_and_no_others(supplied, role):
    names, priced = _own_names(supplied.season, role), set()
    for route, roles in ROUTES.items():
        # A new token each time, since one of the routes revokes it.
        token = None if role == "nobody" else await supplied.token(role, _PARTIES.get(role))
        method, path = route.format(**names, token=token.id if token else "none").split()
        client = supplied.client_with(token and token.token)
        response = await client.request(method, path, json={"unknown": 1} if method == "POST" else None)
        expected = (422 if method == "POST" else 200) if role in roles else 403 if token else 401
        assert response.status_code == expected, (route, response.text)
        if LOSING_PRICE in _readable(response):
            priced.add(route)
    assert bool(priced) == (role in PRICED), priced


def test_every_command_that_a_person_can_give_has_a_route(supplied):
    commands = {
        each.TYPE: sorted(each.ROLES)
        for each in CATALOG.values()
        if issubclass(each, Command) and {Role.SYSTEM} != each.ROLES
    }
    operations = [each for path in supplied.app.openapi()["paths"].values() for each in path.values()]
    assert {each["x-event"]: each["x-roles"] for each in operations if "x-event" in each} == commands


def test_openapi_states_the_roles_of_the_table(supplied):
    stated = {
        _shape(f"{method.upper()} {path}"): set(operation["x-roles"]) if operation["security"] else PUBLIC
        for path, operations in supplied.app.openapi()["paths"].items()
        for method, operation in operations.items()
        if "x-roles" in operation or path.startswith("/v1/public/")
    }
    table = {_shape(route): roles for route, roles in ROUTES.items()}
    assert stated == {route: table[route] for route in stated} and len(stated) > 50


@pytest.mark.parametrize(
    ("path", "field", "own"),
    [
        ("applications", "company", "G2"),
        ("bids", "company", "G2"),
        ("contracts", "seller", "G2"),
        ("guarantees", "party", "G2"),
    ],
)
async def test_a_participant_lists_only_its_own(supplied, path, field, own):
    mine = ok(await (await supplied.client("seller", "G2")).get(f"{SEASON}/{path}"))["items"]
    everyone = ok(await (await supplied.client("auditor")).get(f"{SEASON}/{path}"))["items"]
    assert mine and mine == [each for each in everyone if each[field] == own]


async def test_what_is_another_companys_is_answered_as_if_it_did_not_exist(supplied):
    names = _own_names(supplied.season, "seller")
    for rival in (await supplied.client("seller", "G2"), await supplied.client("buyer", "C2")):
        for route in ROUTES:
            if re.search(r"GET .*\{(contract|guarantee|application)\}", route):
                absent = dict.fromkeys(names, "none") | {"season": names["season"]}
                theirs, missing = [
                    await rival.get(route.split()[1].format(**each)) for each in (names, absent)
                ]
                assert problem(theirs, 404) == problem(missing, 404), route
    rival = await supplied.client("buyer", "C2")
    assert {row["retailer"] for row in ok(await rival.get(f"{SEASON}/tariffs"))["items"]} == {"C2"}
    problem(await rival.get(f"{SEASON}/tariffs/terms?retailer=C1&month=2020-02"), 404)


async def test_a_loser_sees_its_own_price_and_why_it_lost(supplied):
    (bid,) = ok(await (await supplied.client("buyer", "C5")).get(f"{SEASON}/bids"))["items"]
    (offer,) = bid["offers"]
    assert (offer["price"], offer["awarded"]) == (LOSING_PRICE, 0) and offer["explanation"]


@pytest.mark.parametrize("role", ["operator", "custodian", "reviewer"])
async def test_operations_staff_see_progress_without_prices_or_amounts(supplied, role):
    client = await supplied.client(role)
    hidden = {
        "bids": ["offers"],
        "contracts": ["lines", "document_hash"],
        "guarantees": ["amount", "instrument"],
    }
    for path, fields in hidden.items():
        items = ok(await client.get(f"{SEASON}/{path}"))["items"]
        assert items and all(each["status"] and each[field] is None for each in items for field in fields)
    feed = (await client.get(f"{SEASON}/events?limit=500")).text
    assert "contract.signed" in feed
    assert not any(contract.document_hash in feed for contract in supplied.season.contracts.values())
