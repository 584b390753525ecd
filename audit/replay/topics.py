"""The checks of a replay, each covering some types of event."""

from audit.bundle.entries import Entry

# Their titles are under `[check]` in messages/names.
TOPICS = (
    "time",
    "qualification",
    "bids",
    "window",
    "envelopes",
    "scores",
    "competition",
    "award",
    "complementary",
    "contracts",
    "guarantees",
    "tariffs",
    "commands",
    "omissions",
)
# By the first word of a decision's type.
DECISION_TOPICS = {
    "application": "qualification",
    "prequalification": "qualification",
    "window": "window",
    "technical_offers": "envelopes",
    "bids": "envelopes",
    "projects": "scores",
    "competition": "competition",
    "auction": "award",
    "results": "award",
    "complementary": "complementary",
    "contract": "contracts",
    "retailer": "contracts",
    "guarantee": "guarantees",
    "tariff": "tariffs",
}


def topic_of(entry: Entry, is_decision: bool) -> str:
    if is_decision:
        return DECISION_TOPICS[entry.type.partition(".")[0]]
    asked = entry.event.data.get("command") if entry.event and entry.type == "command.refused" else entry.type
    return "bids" if str(asked).startswith("bid.") else "commands"
