import asyncio
import json
import subprocess
from contextlib import asynccontextmanager
from datetime import timedelta

import pytest

from benchmarks.faults.cluster import SUBASTA, clean_environment
from events import intake
from events.actors import Actor, Role
from tests.seasons import script
from tests.workflows.invented import one_pair
from worker.monitoring import health

SEASON = "ministry-2018"


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    """A loaded machine must not pass for a fault."""
    monkeypatch.setattr(health, "_SECONDS", 60)
    monkeypatch.setattr(health, "_RPC_TIMEOUT", timedelta(seconds=60))


@pytest.fixture
def pair(tmp_path):
    """The smallest season: one seller and one buyer."""
    return script(tmp_path / "season", **one_pair())


def share_of(installation, custodian):
    return json.loads((installation.settings.keys_dir / f"rehearsal-{SEASON}.json").read_text())["shares"][
        custodian
    ]


async def hand_in_share(installation, custodian, share=None):
    """Returns the refusals' codes."""
    command, attachments, _ = intake.key_share(share or share_of(installation, custodian))
    actor = Actor(name=custodian, role=Role.CUSTODIAN)
    recorded = await installation.command_handler.submit(SEASON, actor, command, attachments=attachments)
    return [refusal.code for refusal in recorded.refusals]


async def until(question):
    """Asks until the answer is truthy, and returns it. `question` may return an awaitable."""
    async with asyncio.timeout(120):
        while True:
            answer = question()
            if answer := await answer if asyncio.iscoroutine(answer) else answer:
                return answer
            await asyncio.sleep(0.05)


@asynccontextmanager
async def started(*arguments, **settings):
    environment = clean_environment() | {
        f"SUBASTA_{name.upper()}": str(each) for name, each in settings.items()
    }
    process = await asyncio.create_subprocess_exec(
        *SUBASTA, *map(str, arguments), env=environment, stdout=subprocess.PIPE
    )
    try:
        yield process
    finally:
        if process.returncode is None:
            process.terminate()
        await process.wait()


async def subasta(*arguments, status=0, **settings):
    """What the command prints, parsed if it is JSON."""
    async with started(*arguments, **settings) as process:
        printed = (await process.communicate())[0].decode()
    assert process.returncode == status, printed
    return json.loads(printed) if "--json" in arguments else printed
