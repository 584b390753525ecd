"""A log that was put back to an earlier point says so itself."""

from collections.abc import Iterator

from events.actors import Role
from events.payload import Access, Command, Context, EventNumber
from events.refusal import Refusal, refuse
from events.state.log import Log
from rules.calendar import Instant
from rules.exact import Name, if_stated


def running_auctions(log: Log) -> tuple[str, ...]:
    return tuple(season.id for season in log.seasons.values() if not season.ended_at)


class DeclareRestore(Command):
    """Whatever followed event `reached` is lost. It belongs to no season, and to every rule set.

    A lost withdrawal or replacement would revive a bid, so every running auction waits for people to look.
    """

    TYPE = "log.restored"
    ROLES = frozenset({Role.SYSTEM})
    ACCESS = Access.PUBLIC
    NOTICE = True
    MILESTONE = True

    reached: EventNumber
    backup_made_at: Instant | None = if_stated("Not known if the database was restored by other means")
    suspended_seasons: tuple[Name, ...]

    def subject(self, context: Context) -> str:
        return f"log:{context.log.id}"

    def refusals(self, context: Context) -> Iterator[Refusal]:
        log = context.log
        if context.season_id or (self.reached, self.suspended_seasons) != (
            log.position,
            running_auctions(log),
        ):
            yield refuse("invalid.restore")

    def apply(self, context: Context) -> None:
        for name in self.suspended_seasons:
            season = context.log.seasons[name]
            season.suspended_at = season.suspended_at or context.at
            for guarantee in season.guarantees.values():
                guarantee.note_change(context.at)
            if not season.book:
                # No backup holds a share. `first_share_at` stays, and so the window stays shut.
                season.shares_lost = list(dict.fromkeys([*season.shares_lost, *season.shares_from]))
                season.shares_from = []
