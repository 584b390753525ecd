import pytest

from tests.api.site import open_site
from tests.seasons import rehearse, script
from worker.running import running_worker

# Invented: a fifth buyer, whose price is too low to win, and so is never published.
LOSING_PRICE = "77.31"
_LOSER = {
    "C4,C4,280,135,4": f"C4,C4,280,135,4\nC5,C5,10,{LOSING_PRICE},5",
    "C4,comprador,,,280,,,,": "C4,comprador,,,280,,,,\nC5,comprador,,,10,,,,",
}


@pytest.fixture(scope="session")
async def supplied(new_database, temporal, tmp_path_factory):
    """The ministry's example after one month of G. It is shared: a test must leave its state as it is."""
    folder = tmp_path_factory.mktemp("supplied")
    async with open_site(new_database, temporal, folder) as site:
        async with running_worker(site.installation, temporal):
            log = await rehearse(site.installation, script(folder / "season", replace=_LOSER), months=1)
        site.season = log.seasons["ministry-2018"]
        yield site


@pytest.fixture
async def site(new_database, temporal, tmp_path):
    async with open_site(new_database, temporal, tmp_path) as site:
        yield site
