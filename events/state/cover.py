"""What a guarantee's instruments are worth, on any day, after their amendments, replacements and calls."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from events.state.guarantee import Call, Guarantee, Posting
from rules.calendar import ONE_DAY, day_of
from rules.fast import cached_property
from rules.guarantees import Instrument


@dataclass(slots=True)
class HeldInstrument:
    """One instrument through its amendments. `posting` is the latest, and `first` the first."""

    first: Posting
    posting: Posting
    replaced_by: Posting | None = None
    drawn: Decimal = Decimal(0)

    @property
    def terms(self) -> Instrument:
        return self.posting.instrument

    @property
    def left(self) -> Decimal:
        return max(self.terms.amount - self.drawn, Decimal(0))

    @property
    def valid_from(self) -> date:
        return min(self.first.instrument.valid_from, self.terms.valid_from)

    @property
    def last_day(self) -> date:
        """The last on which it can be called: it is given back when it is replaced or released."""
        last, new, returned = self.terms.valid_until, self.replaced_by, self.posting.returned_at
        if new:
            last = min(last, max(new.instrument.valid_from - ONE_DAY, day_of(new.at)))
        return min(last, day_of(returned)) if returned else last

    def can_be_called(self, day: date) -> bool:
        return max(self.valid_from, day_of(self.first.at)) <= day <= self.last_day


class Cover:
    def __init__(self, postings: Iterable[Posting], calls: Sequence[Call] = ()) -> None:
        self.held: list[HeldInstrument] = []
        self._unreplaced: list[HeldInstrument] = []
        self._by_identity: dict[tuple[str, str], list[HeldInstrument]] = {}
        for posting in postings:
            self._add(posting)
        for call in sorted(calls, key=lambda call: (call.day, call.id)):
            self._draw(call)
        self.in_hand = [each for each in self._unreplaced if each.left and not each.posting.returned_at]

    def _add(self, posting: Posting) -> None:
        held = self.amended_by(posting.instrument)
        if held:
            held.posting, held.replaced_by = posting, None
        else:
            self.held.append(held := HeldInstrument(posting, posting))
            self._by_identity.setdefault(posting.instrument.identity, []).append(held)
        others = [each for each in self._unreplaced if each is not held]
        for other in () if posting.tops_up else others:
            other.replaced_by = posting
        self._unreplaced = [*(others if posting.tops_up else ()), held]

    def _draw(self, call: Call) -> None:
        rest = call.amount
        for each in sorted(self._on(call.day), key=lambda each: each.last_day):
            taken = min(rest, each.left)
            each.drawn, rest = each.drawn + taken, rest - taken

    def _on(self, day: date) -> list[HeldInstrument]:
        return [each for each in self.held if each.can_be_called(day)]

    def amended_by(self, new: Instrument) -> HeldInstrument | None:
        """Under the same reference, a term that starts after the other's end is a term of its own."""
        for each in reversed(self._by_identity.get(new.identity, ())):
            if new.valid_from <= each.terms.valid_until:
                return each
        return None

    def existed_on(self, day: date) -> bool:
        return bool(self._on(day))

    def callable_on(self, day: date) -> Decimal:
        """What a further call of that day could take."""
        return sum((each.left for each in self._on(day)), Decimal(0))

    def worth_on(self, day: date) -> Decimal | None:
        """None with no instrument. On the day of a replacement, the two do not add up."""
        held = self._on(day)
        lasting = [each for each in held if each.last_day > day or not each.replaced_by] or held
        return sum((each.left for each in lasting), Decimal(0)) if held else None

    @cached_property
    def left(self) -> Decimal:
        return sum((each.left for each in self.in_hand), Decimal(0))

    @cached_property
    def expiry(self) -> date | None:
        return min((each.terms.valid_until for each in self.in_hand), default=None)

    @cached_property
    def start(self) -> date | None:
        """From when the instruments in hand, and those that they renew, leave no gap."""
        start = min((each.valid_from for each in self.in_hand), default=None)
        for each in reversed(self.held):
            if start and each.valid_from < start <= each.last_day + ONE_DAY:
                start = each.valid_from
        return start

    @property
    def instrument(self) -> Instrument | None:
        """The main one in hand, or the last that was given back."""
        shown = self.in_hand or [each for each in self._unreplaced if each.left]
        return shown[0].terms if shown else None


def cover_of(guarantee: Guarantee) -> Cover:
    """Of the postings that count."""
    if "cover" not in guarantee.derived:
        guarantee.derived["cover"] = Cover(
            (each for each in guarantee.postings if each.counts), guarantee.calls
        )
    cover: Cover = guarantee.derived["cover"]
    return cover


def first_posted_at(guarantee: Guarantee) -> datetime | None:
    return next((each.at for each in guarantee.postings if each.counts), None)


def status_of(guarantee: Guarantee) -> str:
    if guarantee.closed:
        return guarantee.closed
    if guarantee.callable:
        return "callable"
    if any(each.awaits_review for each in guarantee.postings):
        return "under_review"
    if guarantee.requirement:
        return "in_default" if guarantee.requirement.cure_until else "required"
    return "in_force" if cover_of(guarantee).in_hand else "not_posted"
