import asyncio

import asyncpg

from tests.web.api.site import Site, ok, open_site, problem
from web.rates import BURST_SECONDS, RateLimiter


async def test_a_new_installation_has_no_token_and_takes_no_guess(site):
    assert await site.installation.pool.fetchval("SELECT count(*) FROM tokens") == 0
    for guess in (None, "admin", "subasta_" + "0" * 64):
        refused = await site.client_with(guess).get("/v1/me")
        assert problem(refused, 401) and refused.headers["www-authenticate"] == "Bearer"


async def test_a_token_is_stored_as_a_hash_and_stops_when_it_is_revoked_or_expires(site, temporal):
    administrator, other_copy = await site.client("administrator"), Site(site.installation, temporal)
    asked = {"name": "Trader", "role": "buyer", "party": "C1"}
    issued = [ok(await administrator.post("/v1/tokens", json=asked), 201) for _ in range(3)]
    clients = [other_copy.client_with(each["token"]) for each in issued]
    rows = await site.installation.pool.fetch("SELECT * FROM tokens")
    assert len(rows) == 4 and all(each["token"][8:] not in str([tuple(r) for r in rows]) for each in issued)
    assert [ok(await each.get("/v1/me"))["actor"] for each in clients] == [asked] * 3

    problem(await clients[2].delete(f"/v1/tokens/{issued[0]['id']}"), 404)
    ok(await administrator.delete(f"/v1/tokens/{issued[0]['id']}"))
    owner = await asyncpg.connect(site.installation.endpoints.database_owner_url)
    await owner.execute("UPDATE tokens SET expires_at = now() WHERE id = $1", issued[1]["id"])
    await owner.close()

    # At once, since tokens that arrive together are looked up together.
    answers = await asyncio.gather(*(each.get("/v1/me") for each in clients))
    assert [each.status_code for each in answers] == [401, 401, 200]
    assert answers[2].json()["token_id"] == issued[2]["id"]


async def test_a_token_names_a_company_only_for_a_participant_and_is_never_the_systems(site):
    administrator = await site.client("administrator")
    for asked in ({"role": "seller"}, {"role": "operator", "party": "C1"}, {"role": "system"}):
        problem(await administrator.post("/v1/tokens", json={"name": "Someone", **asked}), 422)


async def test_a_token_cannot_spell_a_company_a_second_way_until_the_first_is_revoked(site):
    administrator = await site.client("administrator")

    async def issue(party):
        return await administrator.post("/v1/tokens", json={"name": "T", "role": "seller", "party": party})

    first = ok(await issue("Energia SAS"), 201)
    assert "Energia SAS" in problem(await issue("ENERGÍA SAS"), 422)["faults"][0]["cause"]
    ok(await administrator.delete(f"/v1/tokens/{first['id']}"))
    ok(await issue("ENERGÍA SAS"), 201)


async def test_a_caller_past_the_rate_gets_429_and_uses_up_nobody_elses(new_database, temporal, tmp_path):
    async with open_site(new_database, temporal, tmp_path, rate_limit=1) as site:
        hasty, calm = await site.client("buyer", "C1"), await site.client("buyer", "C2")
        for client, path in ((hasty, "/v1/me"), (site.public, "/v1/public/seasons")):
            answers = await asyncio.gather(*(client.get(path) for _ in range(60)))
            assert sum(each.is_success for each in answers) >= BURST_SECONDS
            refused = next(each for each in answers if not each.is_success)
            assert problem(refused, 429) and refused.headers["retry-after"] == "1"
        ok(await calm.get("/v1/me"))


def test_the_allowance_refills_at_the_rate_up_to_the_burst():
    now = 0.0
    limiter = RateLimiter(10, lambda: now)

    def allowed():
        return sum(limiter.allows("caller") for _ in range(100))

    assert allowed() == 10 * BURST_SECONDS
    now = 0.5
    assert allowed() == 5
    now = 1000
    assert allowed() == 10 * BURST_SECONDS
