import pytest

from events.payload import Access
from tests.audit.forging import Forgery
from tests.cli.calculators.conftest import subasta

__all__ = ["subasta"]


@pytest.fixture
def forgery():
    return Forgery()


@pytest.fixture
def forged(tmp_path):
    return tmp_path / "forged.zip"


@pytest.fixture(scope="session")
def public_bundle(tmp_path_factory):
    redacted = Forgery()
    redacted.withhold(keep=lambda payload: payload.ACCESS is Access.PUBLIC)
    return redacted.sign(tmp_path_factory.mktemp("public") / "public.zip", audience="public")
