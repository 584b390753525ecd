"""Envelopes: contents encrypted to the season's key, with a salted commitment for the log."""

import hmac
import secrets
from typing import Any, NamedTuple

from nacl.exceptions import CryptoError
from nacl.public import PrivateKey, PublicKey, SealedBox
from pydantic import BaseModel

from events.record import canonical, digest
from rules.exact import Frozen


class UnreadableEnvelope(Exception):
    """An envelope is missing, cannot be decrypted, or does not match its commitment."""


class Revealed(Frozen):
    salt: str
    content: dict[str, Any]

    def to_bytes(self) -> bytes:
        return canonical({"content": self.content, "salt": self.salt})

    @property
    def commitment(self) -> str:
        return digest(self.to_bytes())

    def checked(self, commitment: str) -> "Revealed":
        if self.commitment != commitment:
            raise UnreadableEnvelope(f"The contents do not match the commitment {commitment}.")
        return self


class Sealed(NamedTuple):
    commitment: str
    salt: str
    ciphertext: bytes


# A ciphertext's length would otherwise tell a two-digit price from a three-digit one.
_PADDING = 4096


def seal(content: BaseModel, public_key: str, seed: bytes | None = None) -> Sealed:
    """A `seed` that only the sender knows makes a retry give the same commitment."""
    data = content.model_dump(mode="json", exclude_none=True)
    salt = hmac.digest(seed, canonical(data), "sha256") if seed else secrets.token_bytes(32)
    revealed = Revealed(salt=salt.hex(), content=data)
    plaintext = revealed.to_bytes()
    padded = plaintext + b" " * (-len(plaintext) % _PADDING)
    ciphertext = SealedBox(PublicKey(bytes.fromhex(public_key))).encrypt(padded)
    return Sealed(revealed.commitment, revealed.salt, ciphertext)


def unseal(ciphertext: bytes, key: PrivateKey) -> Revealed:
    try:
        return Revealed.model_validate_json(SealedBox(key).decrypt(ciphertext))
    except (CryptoError, ValueError):
        raise UnreadableEnvelope("An envelope cannot be decrypted with the season's key.") from None
