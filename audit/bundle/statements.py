"""Holding a chain to the signed statements about it: the bundle's own, and those kept from earlier."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from pydantic import Field

from audit.bundle.chain import Link
from audit.bundle.format import Manifest
from audit.bundle.trust import KeptReceipt, Trust
from audit.findings import Finding
from events.crypto.signing import Checkpoint, Receipt
from events.state.log import LIVE_LOG
from rules.exact import Frozen

# An append that has read its time may take up to half of this to commit.
_COMMIT_ALLOWANCE = timedelta(seconds=60)


class ReceiptCheck(Frozen):
    position: int
    application: str
    in_log: bool
    envelopes_matched: int = Field(description="The bidder's own copies that give the commitments")
    standing_at_close: bool | None = Field(description="Null for a withdrawal, or before the close")


class _Statement(NamedTuple):
    statement: Checkpoint | Receipt
    name: str


def _listed(link: Link) -> list[Any]:
    data = link.body.get("data") if link.body else None
    bids = data.get("bids") if isinstance(data, dict) else None
    return bids if isinstance(bids, list) else []


def _is_backdated(link: Link, checkpoint: Checkpoint) -> bool:
    try:
        at, signed_at = map(datetime.fromisoformat, (link.header["at"], checkpoint.signed_at))
        return signed_at - at > _COMMIT_ALLOWANCE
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
        self._manifest, self._trust = manifest, trust
        self._kept = [
            *(_Statement(each, "a checkpoint that you gave") for each in trust.checkpoints),
            *(_Statement(each.receipt, "a receipt that you gave") for each in trust.receipts),
        ]
        own = [_Statement(each, "the bundle's own checkpoint") for each in manifest.checkpoints]
        self._by_position: defaultdict[int, list[_Statement]] = defaultdict(list)
        for each in (*self._kept, *own, _Statement(manifest.head, "the bundle's signed head")):
            if each.statement.log == manifest.log:
                self._by_position[each.statement.position].append(each)
        self._matched: set[Checkpoint | Receipt] = set()
        self._last_agreed = {True: 0, False: 0}
        self._closes: dict[str, list[Any]] = {}
        self._rewritten = False

    def see(self, link: Link) -> None:
        position = link.header["position"]
        if position in self._by_position:
            for each in self._by_position[position]:
                self._compare(each, link)
        if position - 1 in self._by_position and self._manifest.log == LIVE_LOG:
            self._check_time(link)
        if link.header["type"] == "window.closed" and self._trust.receipts:
            self._closes[str(link.header["season"])] = _listed(link)

    def _compare(self, each: _Statement, link: Link) -> None:
        statement, kept = each.statement, each.name.endswith("you gave")
        if statement.hash == link.hash:
            self._last_agreed[kept] = statement.position
            self._compare_receipt(statement, link)
        elif not self._rewritten:
            self._rewritten = True
            # An operator who rewrites the log signs its checkpoints again, so only kept ones narrow it down.
            first = (self._last_agreed[True] if kept else max(self._last_agreed.values())) + 1
            where = "it" if first >= statement.position else f"an event from {first} up to this one"
            detail = f"it is not the event that {each.name} names: {where} was rewritten."
            self._fail("rewritten", statement.position, detail)

    def _compare_receipt(self, statement: Checkpoint | Receipt, link: Link) -> None:
        if isinstance(statement, Receipt):
            data = link.body.get("data") if link.body else None
            pairs = [(getattr(statement, name), link.header[name]) for name in ("season", "type", "at")]
            if isinstance(data, dict):
                names = ("application", "commitment", "technical_commitment")
                pairs += [(getattr(statement, name), data.get(name)) for name in names]
            if any(signed != logged for signed, logged in pairs):
                self._fail("false_receipt", statement.position, "it does not say what its receipt says.")
                return
        self._matched.add(statement)

    def _check_time(self, link: Link) -> None:
        position = link.header["position"]
        for statement, name in self._by_position[position - 1]:
            if isinstance(statement, Checkpoint) and _is_backdated(link, statement):
                detail = f"it is dated {link.header['at']}, but {name} shows that it was not in the log"
                self._fail("backdated", position, f"{detail} at {statement.signed_at}.")

    def _fail(self, code: str, position: int | None, detail: str) -> None:
        self.findings.append(Finding(code=code, position=position, detail=detail))

    def finish(self, last: int | None) -> None:
        """`last` is the last position, or None if the chain broke before its end."""
        keys = {record.public_key for record in self._manifest.keys}
        for statement, name in self._kept:
            about = f"{name.capitalize()}, of event {statement.position},"
            if statement.log != self._manifest.log:
                self._fail("other_log", None, f"{about} is of log {statement.log}, not of this bundle's.")
            elif statement.signed_by not in keys:
                self._fail("other_key", None, f"{about} is signed by a key that this bundle does not list.")
            elif last is not None and statement.position > last:
                detail = f"it is missing, though {name} names event {statement.position}."
                self._fail("cut", last + 1, f"{detail} The tail was cut, or the bundle is older than that.")
        for kept in self._trust.receipts:
            if not all(_gives(kept, commitment) for commitment in kept.sealed):
                detail = f"The salt and content kept with the receipt of event {kept.receipt.position}"
                self._fail("other_content", None, f"{detail} do not give its commitment.")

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
