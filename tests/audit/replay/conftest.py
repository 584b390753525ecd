import pytest

from audit.replay.verdict import replay_bundle


@pytest.fixture
def caught(forgery, forged):
    """The first failure of the forged log, which must be at `event` and must pass verification."""

    def replay(event, **manifest):
        del forgery.events[forgery.position(event) + 3 :]
        report = replay_bundle(forgery.sign(forged, **manifest))
        assert report.verification.ok and not report.ok
        assert report.first_bad_event == forgery.position(event), report.failures
        return report.failures[0]

    return replay
