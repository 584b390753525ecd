"""Signed statements about the log (Ed25519 over canonical bytes): checkpoints, receipts and key records."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, Self

from nacl.exceptions import CryptoError
from nacl.signing import SigningKey, VerifyKey

from events.record import Event, canonical, timestamp
from rules.exact import Frozen, if_stated


class Signed(Frozen):
    """`signature` is by the key `signed_by`, over all the other fields. `kind` keeps the uses apart."""

    signed_by: str
    signature: str

    @classmethod
    def sign(cls, key: SigningKey, **fields: Any) -> Self:
        unsigned = cls(signed_by=bytes(key.verify_key).hex(), signature="", **fields)
        return unsigned.model_copy(update={"signature": key.sign(unsigned.message()).signature.hex()})

    def message(self) -> bytes:
        return canonical(self.model_dump(mode="json", exclude={"signature"}))

    def signature_holds(self) -> bool:
        """Whether `signed_by` made it. Whether that key deserves trust is the caller's question."""
        try:
            VerifyKey(bytes.fromhex(self.signed_by)).verify(self.message(), bytes.fromhex(self.signature))
        except (CryptoError, ValueError):
            return False
        return True


class KeyRecord(Signed):
    """The first key signs its own record. Each later one is endorsed by the one that it replaces."""

    kind: Literal["signing-key"] = "signing-key"
    number: int
    public_key: str
    previous_lost: Literal[True] | None = if_stated(
        "The key before it was lost, so this one signs its own record and no earlier key vouches for it"
    )


def unsound_keys(records: Sequence[KeyRecord]) -> Iterator[int]:
    """The numbers of the records that are out of place, or not signed by the key that must sign them."""
    for number, record in enumerate(records, start=1):
        endorser = record if number == 1 or record.previous_lost else records[number - 2]
        if (record.number, record.signed_by) != (number, endorser.public_key) or not record.signature_holds():
            yield number


class Checkpoint(Signed):
    kind: Literal["checkpoint"] = "checkpoint"
    log: str
    position: int
    hash: str
    signed_at: str


class Receipt(Signed):
    """Proof that a bid, a replacement or a withdrawal is in the log. It also fixes the log up to there."""

    kind: Literal["receipt"] = "receipt"
    log: str
    season: str
    position: int
    hash: str
    type: str
    at: str
    application: str
    commitment: str | None
    technical_commitment: str | None


RECEIPTED = ("bid.submitted", "bid.withdrawn")


def sign_receipt(key: SigningKey, event: Event) -> Receipt:
    return Receipt.sign(
        key,
        log=event.log,
        season=event.season,
        position=event.position,
        hash=event.hash,
        type=event.type,
        at=timestamp(event.at),
        application=event.data["application"],
        commitment=event.data.get("commitment"),
        technical_commitment=event.data.get("technical_commitment"),
    )
