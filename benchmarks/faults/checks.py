"""What must hold after a live run, judged by what the callers were told."""

from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import Decimal
from pathlib import Path

from audit.bundle.trust import KeptReceipt, Trust
from audit.replay.verdict import replay_bundle
from benchmarks.bids_season import Json
from events.actors import SYSTEM
from events.admission import CommandRefused
from events.crypto.sealing import Revealed
from events.crypto.signing import RECEIPTED, Receipt
from events.record import Event


def command_faults(events: list[Event], answers: list[Json]) -> Iterator[str]:
    """Every command was sent until it was answered, so the answers and the log's commands must pair off."""
    commands = {event.position: event for event in events if event.actor != SYSTEM}
    told = Counter(answer["position"] for answer in answers)
    for answer in answers:
        event = commands.get(position := answer["position"])
        # A refusal is answered with its position alone.
        same = event and (
            event.hash == answer["hash"] if "hash" in answer else event.type == CommandRefused.TYPE
        )
        if not same or told[position] > 1:
            yield f"The command acknowledged as event {position} is not there."
    for position in sorted(commands.keys() - told.keys()):
        yield f"Event {position}, {commands[position].type}, is a double: no caller was told of it."


def bundle_faults(bundle: Path, answers: list[Json]) -> list[str]:
    receipted = [answer for answer in answers if answer.get("type") in RECEIPTED]
    kept = [
        KeptReceipt(
            Receipt.model_validate(answer["receipt"]),
            {commitment: Revealed.model_validate(each) for commitment, each in answer["sealed"].items()},
        )
        for answer in receipted
    ]
    faults = [f"Receipt {r.position} is badly signed." for r, _ in kept if not r.signature_holds()]
    replayed = replay_bundle(bundle, Trust(receipts=kept))
    if not replayed.ok:
        faults.append(f"Replay: {replayed.verdict} {[each.detail for each in replayed.failures[:3]]}")
    if (found := sum(each.in_log for each in replayed.verification.receipts)) != len(receipted):
        faults.append(f"Of {len(receipted)} receipts, {found} are in the bundle.")
    return faults


def award_faults(standing: Mapping[str, tuple[int, str]], book: Json, contracts: list[Json]) -> Iterator[str]:
    """Replay shows that the award follows from the book. This shows that the book is the right one."""
    opened = [
        (offer[side], Decimal(offer["price"]))
        for side, offers in (("seller", book["sales"]), ("buyer", book["purchases"]))
        for offer in sorted(offers, key=lambda offer: offer["arrival"])
    ]
    # Each side has its own order of arrival, which breaks ties.
    buyers = {offer["buyer"] for offer in book["purchases"]}
    in_order = sorted(standing, key=lambda who: (who in buyers, standing[who]))
    told = [(who, Decimal(standing[who][1])) for who in in_order]
    if opened != told:
        yield f"The bids last acknowledged are {told}, and the opened book has {opened}."
    if not contracts:
        yield "No contract was awarded."
    for contract in contracts:
        if {(contract["project"], Decimal(line["price"])) for line in contract["lines"]} - set(told):
            yield f"Contract {contract['id']} is not at its seller's last price."
        if len(contract["signatures"]) != 2:
            yield f"Contract {contract['id']} lacks a signature."
