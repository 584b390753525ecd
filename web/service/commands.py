"""A caller's commands: the role is checked, the content validated and sealed, and the command recorded."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from itertools import islice

from pydantic import BaseModel, Field, ValidationError

from events import intake
from events.actors import Role
from events.admission import refusals, warnings
from events.crypto.sealing import Revealed
from events.intake import InvalidContent, Submission
from events.payload import Command, Context
from events.record import canonical, digest
from events.refusal import Refusal
from events.steps.bidding import SealLimits, SubmitBid
from events.steps.creation import CreateSeason, SeasonDefinition
from events.steps.guarantees.instruments import AttachInstrumentDocument, PostGuarantee
from events.steps.opening import SubmitShare
from events.steps.pass_through.inputs import ReportTariffInputs
from events.steps.prequalification import AttachDocument, application_of
from events.store.command_handler import MOST_IN_A_GROUP, CommandHandler, OverQuota, Recorded
from events.views.policy import require
from messages import _
from messages.validation import ContentFault, validation_faults
from rules.bids import MAX_OFFERS_PER_BID, BidOffer, LimitsEnvelope, PriceEnvelope
from rules.exact import Frozen, Name
from rules.scoring import TechnicalOffer
from web.service.deadline import in_time
from web.service.outcomes import Accepted, DryRun, Refused, ReportOutcome, Reports, SubmitOptions
from web.service.reading import business_time
from web.service.tokens import Caller
from web.service.turns import give_way, received_at

Outcome = Accepted | DryRun
_ONCE = SubmitOptions()
# These stand for bytes that must be stored with them, so they are never taken bare.
_WITH_ATTACHMENTS = (
    SubmitBid,
    SealLimits,
    AttachDocument,
    AttachInstrumentDocument,
    SubmitShare,
    CreateSeason,
)


class Bid(Frozen):
    """All of an applicant's offers. It replaces the standing bid, and takes a new place in the order."""

    application: Name
    offers: tuple[BidOffer, ...] = Field(min_length=1, max_length=MAX_OFFERS_PER_BID)
    technical: TechnicalOffer | None = Field(default=None, description="A seller's, where there is scoring")


def _worded(found: Sequence[Refusal]) -> tuple[Refusal, ...]:
    return tuple(each.worded() for each in found)


async def _hashed(submission: Callable[[], Submission]) -> Submission:
    try:
        return await asyncio.to_thread(submission)
    except ValidationError as error:
        raise InvalidContent(validation_faults(error.errors())) from None


def _but_for_the_document(found: Sequence[Refusal]) -> tuple[Refusal, ...]:
    return tuple(each for each in found if each.code != "no_document")


def _accepted(recorded: Recorded, sealed: dict[str, Revealed]) -> Accepted:
    event = recorded.event
    if found := recorded.refusals:
        raise Refused(_worded(found), event.position)
    return Accepted(
        type=event.type,
        season=event.season,
        position=event.position,
        hash=event.hash,
        at=event.at,
        repeated=recorded.repeated,
        receipt=recorded.receipt,
        sealed=sealed,
        warnings=_worded(recorded.warnings),
    )


class Commands:
    """Each method raises `Forbidden`, `InvalidContent`, `Refused`, `KeyReused` or `UnknownSeason`."""

    def __init__(self, command_handler: CommandHandler) -> None:
        self._handler = command_handler
        self._ledger = command_handler.ledger

    async def submit(
        self, caller: Caller, season: str, command: Command, options: SubmitOptions = _ONCE
    ) -> Outcome:
        """Any command that carries no sealed content, document or share."""
        if isinstance(command, _WITH_ATTACHMENTS):
            raise TypeError(f"{command.TYPE} has a method of its own")
        require(caller.actor, command.ROLES - {Role.SYSTEM})
        return await self._submit(caller, season, Submission(command, (), {}), options)

    async def create_season(
        self, caller: Caller, definition: SeasonDefinition, options: SubmitOptions = _ONCE
    ) -> Outcome:
        require(caller.actor, CreateSeason.ROLES)
        try:
            command = await asyncio.to_thread(definition.command)
        except ValidationError as error:
            raise InvalidContent(validation_faults(error.errors(), "rules")) from None
        try:
            canonical(command.model_dump(mode="json"))
        except ValueError:
            raise InvalidContent(
                [ContentFault("rules", _("holds a number or a text that cannot be stored"))]
            ) from None
        if faults := command.faults():
            raise InvalidContent([ContentFault("season", cause) for cause in faults])
        if not options.dry_run:
            return _accepted(
                await in_time(self._handler.create_season(caller.actor, command, options.key)), {}
            )
        taken = await self._ledger.pool.fetchval("SELECT log FROM seasons WHERE id = $1", command.season)
        now = await self._ledger.real_time()
        log = await self._ledger.read(taken or command.log)
        at = (
            command.rehearsal.starts_at if command.rehearsal and not log.position else business_time(log, now)
        )
        return DryRun(refusals=_worded(refusals(command, Context(log, command.season, caller.actor, at))))

    async def bid(self, caller: Caller, season: str, bid: Bid, options: SubmitOptions = _ONCE) -> Outcome:
        require(caller.actor, SubmitBid.ROLES)
        frozen, prices = await in_time(self._ledger.frozen_season(season)), PriceEnvelope(offers=bid.offers)
        own = application_of(frozen, caller.actor, bid.application)
        if not (own and own.qualified):
            # An application is fixed only once it has qualified, and this process may be behind.
            _log, frozen = await in_time(self._ledger.season(season))
            own = application_of(frozen, caller.actor, bid.application)
        seed = caller.seed(season, options.key)
        submission = intake.sealed_bid(frozen, caller.actor, bid.application, prices, bid.technical, seed)
        found = list(intake.bid_safeguards(frozen, own, prices, bid.technical)) if own else []
        outcome = await self._submit(caller, season, submission, options, prices, bid.technical)
        warned = _worded([each.refusal for each in found])
        return outcome.model_copy(update={"warnings": outcome.warnings + warned}) if warned else outcome

    async def limits(
        self, caller: Caller, season: str, limits: LimitsEnvelope, options: SubmitOptions = _ONCE
    ) -> Outcome:
        require(caller.actor, SealLimits.ROLES)
        frozen = await in_time(self._ledger.frozen_season(season))
        submission = intake.sealed_limits(frozen, limits, caller.seed(season, options.key))
        return await self._submit(caller, season, submission, options, limits)

    async def document(
        self,
        caller: Caller,
        season: str,
        application: str,
        item: str,
        filename: str,
        content: bytes,
        options: SubmitOptions = _ONCE,
    ) -> Outcome:
        require(caller.actor, AttachDocument.ROLES)
        submission = await _hashed(lambda: intake.document(application, item, filename, content))
        return await self._submit(caller, season, submission, options)

    async def instrument_document(
        self,
        caller: Caller,
        season: str,
        guarantee: str,
        posting: int | None,
        filename: str,
        content: bytes,
        options: SubmitOptions = _ONCE,
    ) -> Outcome:
        require(caller.actor, AttachInstrumentDocument.ROLES)
        submission = await _hashed(lambda: intake.instrument_document(guarantee, filename, content, posting))
        return await self._submit(caller, season, submission, options)

    async def post_with_document(
        self,
        caller: Caller,
        season: str,
        command: PostGuarantee,
        filename: str,
        content: bytes,
        options: SubmitOptions,
    ) -> Outcome:
        """Two commands, the document first. A dry run judges the posting as if the document were in."""
        first = options._replace(key=options.key and digest(canonical([options.key, "document"])))
        await self.instrument_document(caller, season, command.guarantee, None, filename, content, first)
        outcome = await self.submit(caller, season, command, options)
        if isinstance(outcome, Accepted):
            return outcome
        return DryRun(
            refusals=_but_for_the_document(outcome.refusals), warnings=_but_for_the_document(outcome.warnings)
        )

    async def share(self, caller: Caller, season: str, share: str, options: SubmitOptions = _ONCE) -> Outcome:
        require(caller.actor, SubmitShare.ROLES)
        return await self._submit(caller, season, intake.key_share(share), options)

    async def reports(
        self,
        caller: Caller,
        season: str,
        commands: Iterable[ReportTariffInputs],
        options: SubmitOptions = _ONCE,
    ) -> Reports:
        async def report(command: ReportTariffInputs) -> ReportOutcome:
            key = options.key and digest(canonical([options.key, command.retailer, command.month]))
            position: int | None
            try:
                outcome = await self.submit(caller, season, command, SubmitOptions(key, options.dry_run))
            except Refused as refusal:
                position, found = refusal.position, refusal.refusals
            else:
                position, found = (
                    (None, outcome.refusals) if isinstance(outcome, DryRun) else (outcome.position, ())
                )
            return ReportOutcome(
                retailer=command.retailer, month=command.month, position=position, refusals=found
            )

        outcomes: list[ReportOutcome] = []
        left = iter(commands)
        # All at once, they would stand between every bid and the log's lock.
        while batch := list(islice(left, MOST_IN_A_GROUP)):
            outcomes += await asyncio.gather(*map(report, batch))
            await give_way()
        refused = [each for each in outcomes if each.refusals]
        if refused and not options.dry_run:
            raise Refused(refused[0].refusals, refused[0].position, outcomes)
        return Reports(reports=tuple(outcomes))

    async def _submit(
        self,
        caller: Caller,
        season: str,
        submission: Submission,
        options: SubmitOptions,
        *contents: BaseModel | None,
    ) -> Outcome:
        """`contents` are what the submission's envelopes hold, in their order."""
        read = tuple(each.model_dump(mode="json", exclude_none=True) for each in contents if each)
        if options.dry_run:
            now = await self._ledger.real_time()
            log, _season = await self._ledger.season(season)
            context = Context(log, season, caller.actor, business_time(log, now))
            found = refusals(submission.command, context)
            warned = () if found else warnings(submission.command, context)
            return DryRun(refusals=_worded(found), warnings=_worded(warned), contents=read)
        sealed = {
            commitment: Revealed(salt=salt, content=content)
            for (commitment, salt), content in zip(submission.salts.items(), read, strict=True)
        }
        try:
            recorded = await in_time(
                self._handler.submit(
                    season,
                    caller.actor,
                    submission.command,
                    options.key,
                    submission.attachments,
                    received_at(),
                )
            )
        except OverQuota as error:
            raise Refused(_worded(error.refusals), None) from None
        return _accepted(recorded, sealed)
