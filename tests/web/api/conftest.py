import pytest

from tests.cli.calculators.conftest import subasta
from tests.web.api.site import open_site, supplied_site
from worker.running import running_worker

__all__ = ["subasta"]


@pytest.fixture(scope="session")
async def supplied(new_database, temporal, tmp_path_factory):
    """It is shared: a test must leave its state as it is."""
    async with supplied_site(new_database, temporal, tmp_path_factory.mktemp("supplied")) as site:
        yield site


@pytest.fixture
async def site(new_database, temporal, tmp_path):
    async with open_site(new_database, temporal, tmp_path) as site:
        yield site


@pytest.fixture
async def live(site, temporal):
    """An invented live season, not yet created, on a site with a running worker."""
    async with running_worker(site.installation, temporal):
        yield await site.live_season()
