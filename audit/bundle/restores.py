"""The restores that a log declares, and which of an auditor's statements they can account for."""

from datetime import datetime, timedelta
from typing import NamedTuple

from audit.bundle.chain import Link
from events.crypto.signing import Checkpoint, Receipt
from events.state.log import LIVE_LOG

# An append that has read its time may take up to half of this to commit.
COMMIT_ALLOWANCE = timedelta(seconds=60)


class Restore(NamedTuple):
    """Its times are as the log states them, and need not be times at all."""

    position: int
    recorded_at: str
    backup_made_at: str | None

    @classmethod
    def of(cls, link: Link) -> "Restore":
        data = link.body.get("data") if link.body else None
        made_at = data.get("backup_made_at") if isinstance(data, dict) else None
        return cls(link.header["position"], link.header["recorded_at"], made_at)

    def accounts_for(self, statement: Checkpoint | Receipt) -> bool:
        """Only what came after the backup, in position and in time, and before the restore."""
        if statement.position < self.position:
            return False
        if isinstance(statement, Receipt) and statement.log != LIVE_LOG:
            return True  # it is dated by the rehearsal's clock, which went back too
        try:
            made = datetime.fromisoformat(
                statement.at if isinstance(statement, Receipt) else statement.signed_at
            )
            if self.backup_made_at and made < datetime.fromisoformat(self.backup_made_at) - COMMIT_ALLOWANCE:
                return False
            return made <= datetime.fromisoformat(self.recorded_at)
        except (TypeError, ValueError):
            return False
