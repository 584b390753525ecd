"""Holding a chain to the signed statements about it: the bundle's own, and those kept from earlier."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from pydantic import Field

from audit.bundle.chain import Link
from audit.bundle.format import Manifest
from audit.bundle.restores import COMMIT_ALLOWANCE, Restore
from audit.bundle.trust import KeptReceipt, Trust
from audit.findings import Finding
from audit.wording import stated_time
from events.crypto.signing import Checkpoint, Receipt
from events.state.log import LIVE_LOG
from events.steps.restore import DeclareRestore
from messages import Message, _
from rules.exact import Frozen

DECLARED_LOSS = "declared_loss"


class ReceiptCheck(Frozen):
    position: int
    application: str
    in_log: bool
    envelopes_matched: int = Field(description="The bidder's own copies that give the commitments")
    standing_at_close: bool | None = Field(description="Null for a withdrawal, or before the close")


class _Statement(NamedTuple):
    statement: Checkpoint | Receipt
    name: Message
    kept: bool = False


def _listed(link: Link) -> list[Any]:
    data = link.body.get("data") if link.body else None
    bids = data.get("bids") if isinstance(data, dict) else None
    return bids if isinstance(bids, list) else []


def _is_backdated(link: Link, checkpoint: Checkpoint) -> bool:
    try:
        at, signed_at = map(datetime.fromisoformat, (link.header["at"], checkpoint.signed_at))
        return signed_at - at > COMMIT_ALLOWANCE
    except (TypeError, ValueError):
        return False


def _gives(kept: KeptReceipt, commitment: str) -> bool:
    try:
        committed = (kept.receipt.commitment, kept.receipt.technical_commitment)
        return commitment in committed and kept.sealed[commitment].commitment == commitment
    except ValueError:
        return False


class SignedStatements:
    def __init__(self, manifest: Manifest, trust: Trust) -> None:
        self.findings: list[Finding] = []
        self.restores: list[Restore] = []
        self._manifest, self._trust = manifest, trust
        self._kept = [
            *(
                _Statement(each, Message("a checkpoint that you gave"), kept=True)
                for each in trust.checkpoints
            ),
            *(
                _Statement(each.receipt, Message("a receipt that you gave"), kept=True)
                for each in trust.receipts
            ),
        ]
        own = [_Statement(each, Message("the bundle's own checkpoint")) for each in manifest.checkpoints]
        self._by_position: defaultdict[int, list[_Statement]] = defaultdict(list)
        for each in (*self._kept, *own, _Statement(manifest.head, Message("the bundle's signed head"))):
            if each.statement.log == manifest.log:
                self._by_position[each.statement.position].append(each)
        self._matched: set[Checkpoint | Receipt] = set()
        self._last_agreed = {True: 0, False: 0}
        self._closes: dict[str, list[Any]] = {}
        self._rewritten = False

    def see(self, link: Link) -> None:
        position = link.header["position"]
        if link.header["type"] == DeclareRestore.TYPE:
            self.restores.append(Restore.of(link))
        if position in self._by_position:
            for each in self._by_position[position]:
                self._compare(each, link)
        if position - 1 in self._by_position and self._manifest.log == LIVE_LOG:
            self._check_time(link)
        if link.header["type"] == "window.closed" and self._trust.receipts:
            self._closes[str(link.header["season"])] = _listed(link)

    def _compare(self, each: _Statement, link: Link) -> None:
        statement, name, kept = each
        if statement.hash == link.hash:
            self._last_agreed[kept] = statement.position
            self._compare_receipt(statement, link)
        elif not self._declared_lost(each) and not self._rewritten:
            self._rewritten = True
            # An operator who rewrites the log signs its checkpoints again, so only kept ones narrow it down.
            first = (self._last_agreed[True] if kept else max(self._last_agreed.values())) + 1
            if first >= statement.position:
                detail = _("it is not the event that {statement} names: it was rewritten.", statement=name)
            else:
                detail = _(
                    "it is not the event that {statement} names:"
                    " an event from {first} up to this one was rewritten.",
                    statement=name,
                    first=first,
                )
            self._fail("rewritten", statement.position, detail)

    @property
    def fixed_up_to(self) -> int:
        """The last event that a kept statement agrees with."""
        return self._last_agreed[True]

    def _declared_lost(self, each: _Statement) -> bool:
        """For a statement that the chain does not bear out. It reports a restore that accounts for it."""
        restore = next((r for r in self.restores if each.kept and r.accounts_for(each.statement)), None)
        if restore:
            detail = _(
                "it declares a restore, which lost the event {position} that {statement} names."
                " The log was kept up to event {reached}.",
                statement=each.name,
                position=each.statement.position,
                reached=restore.position - 1,
            )
            self._fail(DECLARED_LOSS, restore.position, detail)
        return restore is not None

    def _compare_receipt(self, statement: Checkpoint | Receipt, link: Link) -> None:
        if isinstance(statement, Receipt):
            data = link.body.get("data") if link.body else None
            pairs = [(getattr(statement, name), link.header[name]) for name in ("season", "type", "at")]
            if isinstance(data, dict):
                names = ("application", "commitment", "technical_commitment")
                pairs += [(getattr(statement, name), data.get(name)) for name in names]
            if any(signed != logged for signed, logged in pairs):
                self._fail("false_receipt", statement.position, _("it does not say what its receipt says."))
                return
        self._matched.add(statement)

    def _check_time(self, link: Link) -> None:
        position = link.header["position"]
        for statement, name, _kept in self._by_position[position - 1]:
            if isinstance(statement, Checkpoint) and _is_backdated(link, statement):
                detail = _(
                    "it is dated {time}, but {statement} shows that it was not in the log at {signed}.",
                    time=stated_time(link.header["at"]),
                    statement=name,
                    signed=stated_time(statement.signed_at),
                )
                self._fail("backdated", position, detail)

    def _fail(self, code: str, position: int | None, detail: str) -> None:
        self.findings.append(Finding(code=code, position=position, detail=detail))

    def finish(self, last: int | None) -> None:
        """`last` is the last position, or None if the chain broke before its end."""
        keys = {record.public_key for record in self._manifest.keys}
        for each in self._kept:
            statement, name, _kept = each
            about = {"statement": str(name).capitalize(), "position": statement.position}
            if statement.log != self._manifest.log:
                detail = _(
                    "{statement}, of event {position}, is of log {log}, not of this bundle's.",
                    log=statement.log,
                    **about,
                )
                self._fail("other_log", None, detail)
            elif statement.signed_by not in keys:
                detail = _(
                    "{statement}, of event {position}, is signed by a key that this bundle does not list.",
                    **about,
                )
                self._fail("other_key", None, detail)
            elif last is not None and statement.position > last and not self._declared_lost(each):
                detail = _(
                    "it is missing, though {statement} names event {position}."
                    " The tail was cut, or the bundle is older than that.",
                    statement=name,
                    position=statement.position,
                )
                self._fail("cut", last + 1, detail)
        for kept in self._trust.receipts:
            if not all(_gives(kept, commitment) for commitment in kept.sealed):
                detail = _(
                    "The salt and content kept with the receipt of event {position}"
                    " do not give its commitment.",
                    position=kept.receipt.position,
                )
                self._fail("other_content", None, detail)

    def receipts(self) -> Iterator[ReceiptCheck]:
        for kept in self._trust.receipts:
            receipt, listed = kept.receipt, self._closes.get(kept.receipt.season)
            own = receipt.model_dump(include={"position", "commitment", "technical_commitment"})
            yield ReceiptCheck(
                position=receipt.position,
                application=receipt.application,
                in_log=receipt in self._matched,
                envelopes_matched=sum(_gives(kept, commitment) for commitment in kept.sealed),
                standing_at_close=own in listed if listed is not None and receipt.commitment else None,
            )
