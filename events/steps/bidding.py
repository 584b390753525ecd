"""Step 2: the bid window (memoria §1.5.3). The log holds commitments; no price is in it yet."""

from collections.abc import Callable, Iterator

from events.actors import ADMINISTRATOR, PARTICIPANTS
from events.duty import DecisionInputs, Duty, Step, if_suspended, unless_auction_runs
from events.payload import Access, Command, Context, Decision, Digest
from events.refusal import Refusal, refuse
from events.state.application import Application
from events.state.cover import cover_of
from events.state.season import Bid, Season
from events.steps.prequalification import AboutApplication, own_application
from messages import Named
from rules.calendar import Instant, day_of
from rules.exact import Frozen, Text, if_stated
from rules.timetable import Timetable


class SealLimits(Command):
    """The target demand and the price caps. They can be replaced until the window opens."""

    TYPE = "limits.sealed"
    ROLES = ADMINISTRATOR
    ACCESS = Access.PUBLIC
    MILESTONE = True

    commitment: Digest

    def refusals(self, context: Context) -> Iterator[Refusal]:
        season = context.season
        yield from unless_auction_runs(context)
        # No bid is taken before the first sealing, so a late one delays the window and harms no bid.
        until = season.timetable.bids_open if season.limits_commitment else season.timetable.bids_close
        if context.running_time >= until:
            yield refuse("late.limits", at=until)

    def apply(self, context: Context) -> None:
        context.season.limits_commitment, context.season.ready_at = self.commitment, context.at


def _unless_window_is_open(context: Context) -> Iterator[Refusal]:
    """The clock decides, not the workflow, so bids are taken while Temporal or the worker is down."""
    season = context.season
    yield from unless_auction_runs(context)
    if season.window_closed_at or context.running_time >= season.timetable.bids_close:
        yield refuse("late.bids", at=season.timetable.bids_close)
    elif context.running_time < season.timetable.bids_open:
        yield refuse("early.bids", at=season.timetable.bids_open)
    elif not season.limits_commitment:
        yield refuse("early.limits")


def _holds_its_bond(context: Context, application: Application) -> bool:
    worth = cover_of(application.bond).worth_on(day_of(context.at))
    return worth is not None and worth >= (application.bond.amount or 0)


class SubmitBid(AboutApplication, Command):
    """A first bid, or a replacement, which takes a new place in the order of arrival."""

    TYPE = "bid.submitted"
    ROLES = PARTICIPANTS
    ACCESS = Access.STAFF

    commitment: Digest
    technical_commitment: Digest | None = None

    def refusals(self, context: Context) -> Iterator[Refusal]:
        return self.refusals_given(context, lambda application: _holds_its_bond(context, application))

    def refusals_given(
        self, context: Context, holds_bond: Callable[[Application], bool]
    ) -> Iterator[Refusal]:
        application = own_application(context, self.application)
        if not application:
            yield refuse("not_found.application")
            return
        yield from _unless_window_is_open(context)
        if not application.qualified:
            yield refuse("not_qualified")
        elif not holds_bond(application):
            yield refuse("no_bid_bond")
        needs_technical = context.season.rules.product.scored and application.side == "seller"
        if needs_technical != bool(self.technical_commitment):
            yield refuse("invalid.technical_offer")

    def apply(self, context: Context) -> None:
        bids = context.season.bids
        bids.pop(self.application, None)
        bids[self.application] = Bid(context.position, self.commitment, self.technical_commitment)


class WithdrawBid(AboutApplication, Command):
    """Withdraw the standing bid, before the close."""

    TYPE = "bid.withdrawn"
    PATH = "bids/withdrawal"
    ROLES = PARTICIPANTS
    ACCESS = Access.STAFF

    def refusals(self, context: Context) -> Iterator[Refusal]:
        if not own_application(context, self.application) or self.application not in context.season.bids:
            yield refuse("not_found.bid")
        else:
            yield from _unless_window_is_open(context)

    def apply(self, context: Context) -> None:
        del context.season.bids[self.application]


class WindowOpened(Decision):
    TYPE = "window.opened"
    ACCESS = Access.PUBLIC
    NOTICE = True
    MILESTONE = True

    rule: str = "bid-window/1"
    limits_commitment: Digest

    def apply(self, context: Context) -> None:
        context.season.window_opened = True


class StandingBid(Frozen):
    position: int
    commitment: Digest
    technical_commitment: Digest | None


class WindowClosed(Decision):
    """It lists the standing bids without names, so that each bidder can find its own in a public bundle."""

    TYPE = "window.closed"
    ACCESS = Access.PUBLIC
    NOTICE = True
    MILESTONE = True

    rule: str = "bid-window/1"
    bids: tuple[StandingBid, ...]
    set_aside: tuple[int, ...] | None = if_stated("The positions of bids whose bidder is no longer qualified")

    def apply(self, context: Context) -> None:
        season = context.season
        season.window_closed_at = season.ready_at = context.at
        season.bids = {
            name: bid for name, bid in season.bids.items() if bid.position not in (self.set_aside or ())
        }


class ReopenWindow(Command):
    """Open the bid window again, for everyone, after the service failed. Standing bids keep their place."""

    TYPE = "window.reopened"
    PATH = "window/reopening"
    ROLES = ADMINISTRATOR
    RULE_SET = 2
    ACCESS = Access.PUBLIC
    NOTICE = True
    MILESTONE = True

    bids_close: Instant
    reason: Text

    def _timetable(self, season: Season) -> Timetable:
        return season.timetable.model_copy(update={"bids_close": self.bids_close})

    def refusals(self, context: Context) -> Iterator[Refusal]:
        season = context.season
        # A window in which no bid could get through was declared void at once.
        was_empty = season.outcome == "void" and not season.bids
        yield from if_suspended(season) if was_empty else unless_auction_runs(context)
        if context.running_time < season.timetable.bids_close:
            yield refuse("early.reopening")
        elif season.first_share_at:
            yield refuse("late.reopening")
        elif self.bids_close <= context.at:
            yield refuse("in_the_past.milestone", milestone=Named("bids_close", "field"))
        inherited = season.timetable.faults()
        faults = (each for each in self._timetable(season).faults() if each not in inherited)
        yield from (refuse("out_of_order", fault=each.cause) for each in faults)

    def apply(self, context: Context) -> None:
        season = context.season
        season.timetable, season.ready_at = self._timetable(season), context.at
        season.window_closed_at = season.outcome = season.ended_at = None


def window_duty(season: Season) -> Duty:
    dates, limits = season.timetable, season.limits_commitment

    def close(_: DecisionInputs) -> Decision:
        standing = [bid for name, bid in season.bids.items() if season.applications[name].qualified]
        set_aside = tuple(bid.position for bid in season.bids.values() if bid not in standing)
        return WindowClosed(
            bids=tuple(StandingBid(**bid._asdict()) for bid in standing), set_aside=set_aside or None
        )

    if not limits:
        return Duty(Step.BID_WINDOW, "limits", dates.bids_close, close, ("administrator",), dates.bids_open)
    if not season.window_opened:
        due = min(max(dates.bids_open, season.ready_at), dates.bids_close)
        return Duty(Step.BID_WINDOW, "window_open", due, lambda _: WindowOpened(limits_commitment=limits))
    return Duty(Step.BID_WINDOW, "window_close", dates.bids_close, close, deadline=dates.bids_close)
