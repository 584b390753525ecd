"""Schemathesis on a supplied season. FUZZ_EXAMPLES=100 FUZZ_SEED=7 makes a longer or another run."""

import asyncio
import json
import os
import sys
from pathlib import Path

from tests.web.api.site import ok, supplied_site
from web.serving import listen, serving

EXAMPLES, SEED = int(os.environ.get("FUZZ_EXAMPLES", 3)), os.environ.get("FUZZ_SEED", "1")
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
# Each takes seconds on a real season, and has tests of its own.
SLOW = "/(report|replay|bundle)$"
# Names that exist, so that a generated command gets past "not found" to the rules.
KNOWN = {
    "path.season": "ministry-2018",
    "query.application": "C1",
    "query.retailer": "C1",
    "body.application": "C1",
    "body.retailer": "C1",
    "body.contract": "A-001",
    "body.guarantee": "A-001-payment",
}


async def _configuration(site):
    """Each operation is called in a role that may call it, since a 403 would test nothing."""
    left = {
        each["operationId"]: each.get("x-roles", ["administrator"])
        for path in site.app.openapi()["paths"].values()
        for each in path.values()
    }
    text, tokens = "[parameters]\n" + "".join(f'"{key}" = "{name}"\n' for key, name in KNOWN.items()), []
    staff = ("administrator", "reviewer", "custodian")
    for role, party in (("buyer", "C1"), ("seller", "G1"), *((each, None) for each in staff)):
        tokens.append((await site.token(role, party)).token)
        own = [name for name, roles in left.items() if role in roles]
        left = {name: roles for name, roles in left.items() if name not in own}
        text += f"[[operations]]\ninclude-operation-id = {json.dumps(own)}\n"
        text += f'headers = {{ Authorization = "Bearer {tokens[-1]}" }}\n'
    assert not left
    return text, tokens


async def test_generated_requests_get_no_5xx_and_answers_that_openapi_describes(
    new_database, temporal, tmp_path
):
    async with (
        supplied_site(new_database, temporal, tmp_path) as site,
        serving(site.app, listen("127.0.0.1", 0)) as url,
    ):
        configuration, tokens = await _configuration(site)
        (tmp_path / "schemathesis.toml").write_text(configuration)
        before = (await site.installation.ledger.read(site.season.id)).position
        process = await asyncio.create_subprocess_exec(
            *(Path(sys.executable).with_name("schemathesis"), "--no-color", "run", f"{url}/openapi.json"),
            *("--checks", CHECKS, "--seed", SEED, "--max-examples", str(EXAMPLES)),
            *("--phases", "fuzzing" if EXAMPLES < 20 else "coverage,fuzzing", "--exclude-path-regex", SLOW),
            *("--generation-database", "none", "--suppress-health-check", "all"),
            *("--request-timeout", "120", "--max-redirects", "0"),
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.STDOUT,
            cwd=tmp_path,
        )
        print((await process.communicate())[0].decode())

        assert process.returncode == 0
        # It got past the gate, and left a log that can still be read.
        assert ok(await site.public.get("/v1/public/seasons/ministry-2018"))["position"] > before
        for token in tokens:
            ok(await site.client_with(token).get("/v1/me"))
