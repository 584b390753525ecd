"""The season's key, split among custodians with SLIP-39 (Shamir's scheme, as lists of words)."""

from collections.abc import Sequence
from typing import Annotated, Self

from nacl.public import PrivateKey
from pydantic import Field, model_validator
from shamir_mnemonic import MnemonicError, combine_mnemonics, generate_mnemonics

from events.crypto.sealing import UnreadableEnvelope
from events.record import digest
from messages import Message
from rules.exact import Frozen, Name

_Hex32 = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]


class Custodian(Frozen):
    name: Name
    fingerprint: _Hex32 = Field(description="The SHA-256 of this custodian's share")


class Custody(Frozen):
    """The public half of a key ceremony."""

    public_key: _Hex32
    threshold: int = Field(ge=2, le=16)
    custodians: tuple[Custodian, ...] = Field(min_length=2, max_length=16)

    @model_validator(mode="after")
    def _can_be_opened(self) -> Self:
        names = {each.name for each in self.custodians}
        fingerprints = {each.fingerprint for each in self.custodians}
        if not len(names) == len(fingerprints) == len(self.custodians):
            raise ValueError(Message("custodians must differ in name and in share"))
        if self.threshold > len(self.custodians):
            raise ValueError(Message("the threshold is above the number of custodians"))
        return self


def normal_share(share: str) -> str:
    return " ".join(share.lower().split())


def fingerprint(share: str) -> str:
    return digest(normal_share(share).encode())


def hold_ceremony(names: Sequence[str], threshold: int = 2) -> tuple[Custody, dict[str, str]]:
    """Make a key, split it and forget it. Returns its public half and each custodian's share."""
    if not 2 <= threshold <= len(names) <= 16:
        raise ValueError(
            Message("A ceremony takes 2 to 16 custodians and a threshold from 2 up to their number.")
        )
    key = PrivateKey.generate()
    (shares,) = generate_mnemonics(1, [(threshold, len(names))], bytes(key), iteration_exponent=0)
    custodians = tuple(
        Custodian(name=name, fingerprint=fingerprint(share))
        for name, share in zip(names, shares, strict=True)
    )
    custody = Custody(public_key=bytes(key.public_key).hex(), threshold=threshold, custodians=custodians)
    return custody, {each.name: share for each, share in zip(custodians, shares, strict=True)}


def rebuild_key(custody: Custody, shares: Sequence[str]) -> PrivateKey:
    try:
        key = PrivateKey(combine_mnemonics(shares[: custody.threshold]))
    except (MnemonicError, TypeError):
        raise UnreadableEnvelope("The custodians' shares do not make a key.") from None
    if bytes(key.public_key).hex() != custody.public_key:
        raise UnreadableEnvelope("The custodians' shares make another key than the season's.")
    return key
