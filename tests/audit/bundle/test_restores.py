import pytest

from audit.bundle.restores import Restore
from events.crypto.signing import Receipt

RESTORE = Restore(142, recorded_at="2026-03-02T16:00:00.000000Z", backup_made_at="2026-03-02T14:00:00Z")


@pytest.mark.parametrize(
    ("position", "time", "accounted_for"),
    [(142, "15:00", True), (141, "15:00", False), (142, "13:00", False), (150, "16:01", False)],
)
def test_a_restore_accounts_only_for_live_receipts_between_the_backup_and_itself(
    position, time, accounted_for
):
    receipt = Receipt.model_construct(log="live", position=position, at=f"2026-03-02T{time}:00.000000Z")

    assert RESTORE.accounts_for(receipt) is accounted_for
