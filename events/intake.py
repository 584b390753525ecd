"""Commands that come with something the log must not hold: prices, documents and key shares.

Each function validates the contents, and returns the command with the bytes to store beside it.
"""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from events.actors import Actor
from events.crypto.custody import fingerprint, normal_share
from events.crypto.sealing import Sealed, seal
from events.payload import Command, Safeguard
from events.record import digest
from events.refusal import refuse
from events.state.application import Application
from events.state.season import Season
from events.steps.bidding import SealLimits, SubmitBid
from events.steps.guarantees.instruments import AttachInstrumentDocument
from events.steps.opening import SubmitShare
from events.steps.prequalification import AttachDocument, application_of
from events.steps.scoring_data import as_on_record, scores_on_record
from messages import Message
from messages.validation import ContentFault
from rules.bid_limits import beyond_application, too_intricate
from rules.bids import LimitsEnvelope, OpenedBid, PriceEnvelope, bid_faults, limits_faults, make_book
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


def bid_safeguards(
    season: Season, application: Application, prices: PriceEnvelope, technical: TechnicalOffer | None
) -> Iterator[Safeguard]:
    """For a well-formed bid. They are checked here, since the log must not learn what is in the envelope."""
    rules, project = season.rules, application.project
    book = make_book([OpenedBid(application.id, application.side, prices.offers)], rules.product)
    for why, values in beyond_application(
        book, application.yearly_energy_gwh, project.capacity_mw if project else None
    ):
        yield Safeguard(refuse(why, **values), rules.strict.bids_within_application)
    for why, values in too_intricate(book, rules.bids):
        yield Safeguard(refuse(why, **values), rules.strict.simple_bids)
    if technical and scores_on_record(season) and as_on_record(application, technical) != technical:
        yield Safeguard(refuse("scored_on_record"), enforced=False)
    elif technical and technical.energy_gwh_year != application.yearly_energy_gwh:
        yield Safeguard(refuse("technical_energy", most=application.yearly_energy_gwh), enforced=False)


def strict_faults(
    season: Season, application: Application, prices: PriceEnvelope, technical: TechnicalOffer | None
) -> list[ContentFault]:
    strict = season.rules.strict
    if not (strict.bids_within_application or strict.simple_bids):
        return []
    found = bid_safeguards(season, application, prices, technical)
    return [ContentFault("offers", each.refusal.words()) for each in found if each.enforced]


def sealed_bid(
    season: Season,
    actor: Actor,
    application: str,
    prices: PriceEnvelope,
    technical: TechnicalOffer | None = None,
    seed: bytes | None = None,
) -> Submission:
    """With an idempotency key, pass a `seed` made of that key and a secret that the server does not keep."""
    faults, own = (
        content_faults(season, application, actor.side, prices, technical),
        application_of(season, actor, application),
    )
    # Another's application is not looked at, since a fault would tell its figures.
    if faults := faults or (strict_faults(season, own, prices, technical) if own else []):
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
