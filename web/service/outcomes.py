"""What comes of a command."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple, Self

from pydantic import Field

from events.crypto.sealing import Revealed
from events.crypto.signing import Receipt
from events.refusal import Refusal
from rules.exact import Frozen
from sheets.account import Account, Remark

_WARNINGS = "What a strict season would refuse, or what looks like a slip"


class SubmitOptions(NamedTuple):
    """How a command is sent: under an idempotency key, or as a dry run."""

    key: str | None = None
    dry_run: bool = False


def _remarks(description: str) -> Any:
    return Field(default=None, description=description, exclude_if=lambda remarks: remarks is None)


class Accounted(Frozen):
    """Only the outcome of a sheet has these."""

    left_out: tuple[Remark, ...] | None = _remarks("Of a sheet: the parts of the file that were not used")
    assumed: tuple[Remark, ...] | None = _remarks("Of a sheet: what was used, but is worth a look")

    @property
    def account(self) -> Account:
        return Account(self.left_out or (), self.assumed or ())

    def with_account(self, account: Account) -> Self:
        return self.model_copy(update=vars(account))


class Accepted(Accounted):
    """The command is committed to the log."""

    type: str
    season: str | None
    position: int
    hash: str
    at: datetime
    repeated: bool = Field(description="The idempotency key was known, and this is the first answer again")
    receipt: Receipt | None = Field(default=None, description="For a bid or a withdrawal")
    sealed: dict[str, Revealed] = Field(
        default={}, description="What was sealed, by commitment. It is not kept in clear: save it"
    )
    warnings: tuple[Refusal, ...] = Field(default=(), description=_WARNINGS)


class DryRun(Accounted):
    """The content is valid, and nothing was recorded."""

    refusals: tuple[Refusal, ...] = Field(description="What would refuse the command now")
    warnings: tuple[Refusal, ...] = Field(default=(), description=_WARNINGS)
    contents: tuple[dict[str, Any], ...] = Field(
        default=(), description="What would be sealed, as it was read"
    )


class ReportOutcome(Frozen):
    retailer: str
    month: str
    position: int | None = Field(description="Null in a dry run")
    refusals: tuple[Refusal, ...]


class Reports(Accounted):
    """A sheet makes one command for each retailer and month. Each stands or falls alone."""

    reports: tuple[ReportOutcome, ...]


class Refused(Exception):
    """The rules refused a command. `position` is the event that records it, unless a quota was passed."""

    def __init__(
        self,
        refusals: Sequence[Refusal],
        position: int | None,
        reports: Sequence[ReportOutcome] | None = None,
    ) -> None:
        super().__init__(" ".join(dict.fromkeys(each.detail for each in refusals)))
        self.refusals, self.position, self.reports = tuple(refusals), position, reports
