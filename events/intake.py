"""Commands that come with something the log must not hold: prices, documents and key shares.

Each function validates the contents, and returns the command with the bytes to store beside it.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from events.actors import Actor
from events.crypto.custody import fingerprint, normal_share
from events.crypto.sealing import Sealed, seal
from events.payload import Command
from events.record import digest
from events.state.season import Season
from events.steps.bidding import SealLimits, SubmitBid
from events.steps.guarantees.instruments import AttachInstrumentDocument
from events.steps.opening import SubmitShare
from events.steps.prequalification import AttachDocument
from messages import Message
from messages.validation import ContentFault
from rules.bids import LimitsEnvelope, OpenedBid, PriceEnvelope, bid_faults, limits_faults
from rules.prequalification import Side
from rules.scoring import TechnicalOffer, offer_faults, unlisted_sources


class InvalidContent(Exception):
    def __init__(self, faults: Sequence[ContentFault]) -> None:
        super().__init__("; ".join(f"{fault.location}: {fault.cause}" for fault in faults))
        self.faults = tuple(faults)

    def __reduce__(self) -> tuple[object, ...]:
        """A sheet is read in another process."""
        return type(self), (self.faults,)


class Attachment(NamedTuple):
    """Bytes that are stored with a command, in its transaction, if it is admitted."""

    kind: Literal["document", "envelope", "share"]
    digest: str
    content: bytes


class Submission(NamedTuple):
    """`salts` go back to the sender, by commitment: with them it can show what it sealed."""

    command: Command
    attachments: tuple[Attachment, ...]
    salts: dict[str, str]


def _submission(command: Command, *envelopes: Sealed | None) -> Submission:
    sealed = [each for each in envelopes if each]
    attachments = tuple(Attachment("envelope", each.commitment, each.ciphertext) for each in sealed)
    return Submission(command, attachments, {each.commitment: each.salt for each in sealed})


def content_faults(
    season: Season, bidder: str, side: Side, prices: PriceEnvelope, technical: TechnicalOffer | None
) -> list[ContentFault]:
    product, reference = season.rules.product, season.scoring_reference
    faults = bid_faults(OpenedBid(bidder, side, prices.offers), product)
    if not (product.scored and reference and side == "seller"):
        return faults + (
            [ContentFault("technical", Message("does not apply to this bid"))] if technical else []
        )
    if not technical:
        return [
            *faults,
            ContentFault("technical", Message("is required, because this season scores projects")),
        ]
    # An invented name would count as a new source, and lower every rival's resilience.
    if unlisted_sources([technical], reference):
        listed = [entry.source for entry in reference.generation]
        faults.append(
            ContentFault(
                "technical.source", Message("must be one of the season's sources: {sources}", sources=listed)
            )
        )
    return faults + [ContentFault("technical", cause) for cause in offer_faults(technical, reference)]


def sealed_bid(
    season: Season,
    actor: Actor,
    application: str,
    prices: PriceEnvelope,
    technical: TechnicalOffer | None = None,
    seed: bytes | None = None,
) -> Submission:
    """With an idempotency key, pass a `seed` made of that key and a secret that the server does not keep."""
    if faults := content_faults(season, application, actor.side, prices, technical):
        raise InvalidContent(faults)
    priced = seal(prices, season.custody.public_key, seed)
    scored = seal(technical, season.custody.public_key, seed) if technical else None
    command = SubmitBid(
        application=application,
        commitment=priced.commitment,
        technical_commitment=scored.commitment if scored else None,
    )
    return _submission(command, priced, scored)


def sealed_limits(season: Season, limits: LimitsEnvelope, seed: bytes | None = None) -> Submission:
    if faults := limits_faults(limits, season.rules.product):
        raise InvalidContent(faults)
    sealed = seal(limits, season.custody.public_key, seed)
    return _submission(SealLimits(commitment=sealed.commitment), sealed)


def _file(content: bytes) -> tuple[str, tuple[Attachment]]:
    if not content:
        raise InvalidContent([ContentFault("file", Message("is empty"))])
    sha256 = digest(content)
    return sha256, (Attachment("document", sha256, content),)


def document(application: str, item: str, filename: str, content: bytes) -> Submission:
    sha256, attachments = _file(content)
    return Submission(
        AttachDocument(application=application, item=item, sha256=sha256, filename=filename), attachments, {}
    )


def key_share(share: str) -> Submission:
    command = SubmitShare(fingerprint=fingerprint(share))
    return Submission(command, (Attachment("share", command.fingerprint, normal_share(share).encode()),), {})


def instrument_document(
    guarantee: str, filename: str, content: bytes, posting: int | None = None
) -> Submission:
    sha256, attachments = _file(content)
    command = AttachInstrumentDocument(guarantee=guarantee, sha256=sha256, filename=filename, posting=posting)
    return Submission(command, attachments, {})
