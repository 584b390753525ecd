import pytest

from rehearsal.moves import ADMINISTRATOR
from tests import seasons


class Stage:
    """One rehearsal on the running worker, which a test plays up to a point and then steers by hand."""

    def __init__(self, installation, folder):
        self.installation = installation
        self._folder = folder

    async def start(self, until=None, months=None, **changes):
        self.script = seasons.script(self._folder, **changes)
        return await self.play(until, months)

    async def play(self, until=None, months=None):
        self.log = await seasons.rehearse(self.installation, self.script, until=until, months=months)
        self.season = self.log.seasons[self.script.id]
        return self.season

    async def give(self, command, actor=ADMINISTRATOR):
        return await seasons.give(self.installation, self.script.id, actor, command)

    async def move_clock(self, to):
        await seasons.move_clock(self.installation, self.script.id, to)

    async def events(self, *types, subject=None):
        found = await seasons.events_of(self.installation, self.log.id, *types)
        return [event for event in found if subject in (None, event.subject)]

    async def story(self, subject):
        return [event.type.split(".")[1] for event in await self.events(subject=subject)]

    def statement(self, retailer, month):
        return self.log.accounts[retailer].statements[month]


@pytest.fixture
async def stage(installation, worker, tmp_path):
    """Whatever a test does on it, the log that it leaves must pass an auditor's replay."""
    stage = Stage(installation, tmp_path / "season")
    yield stage
    await seasons.assert_replays(installation, stage.log.id, tmp_path)
