"""Step 2: the bid window (memoria §1.5.3). The log holds commitments; no price is in it yet."""

from collections.abc import Iterator

from events.actors import ADMINISTRATOR, PARTICIPANTS
from events.duty import DecisionInputs, Duty, Step, unless_auction_runs
from events.payload import Access, Command, Context, Decision, Digest
from events.refusal import Refusal, refuse
from events.state.season import Bid, Season
from events.steps.prequalification import AboutApplication, own_application
from rules.calendar import day_of
from rules.exact import Frozen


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


class SubmitBid(AboutApplication, Command):
    """A first bid, or a replacement, which takes a new place in the order of arrival."""

    TYPE = "bid.submitted"
    ROLES = PARTICIPANTS
    ACCESS = Access.STAFF

    commitment: Digest
    technical_commitment: Digest | None = None

    def refusals(self, context: Context) -> Iterator[Refusal]:
        application = own_application(context, self.application)
        if not application:
            yield refuse("not_found.application")
            return
        yield from _unless_window_is_open(context)
        if not application.qualified:
            yield refuse("not_qualified")
        elif not application.bond.in_force(day_of(context.at)):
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

    def apply(self, context: Context) -> None:
        context.season.window_closed_at = context.season.ready_at = context.at


def window_duty(season: Season) -> Duty:
    dates, limits = season.timetable, season.limits_commitment

    def close(_: DecisionInputs) -> Decision:
        return WindowClosed(bids=tuple(StandingBid(**bid._asdict()) for bid in season.bids.values()))

    if not limits:
        return Duty(Step.BID_WINDOW, "limits", dates.bids_close, close, ("administrator",), dates.bids_open)
    if not season.window_opened:
        due = min(max(dates.bids_open, season.ready_at), dates.bids_close)
        return Duty(Step.BID_WINDOW, "window_open", due, lambda _: WindowOpened(limits_commitment=limits))
    return Duty(Step.BID_WINDOW, "window_close", dates.bids_close, close, deadline=dates.bids_close)
