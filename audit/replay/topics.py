"""The checks of a replay, each covering some types of event."""

from audit.bundle.entries import Entry

TOPICS = {
    "time": "Times follow the log's clock, and each step has its checkpoint",
    "qualification": "Qualification",
    "bids": "Admission of each bid",
    "window": "Opening and close of the bid window",
    "envelopes": "Opened bids and caps are those that were sealed",
    "scores": "Scores",
    "competition": "Competition conditions",
    "award": "Award",
    "complementary": "Complementary assignment",
    "contracts": "Contracts and their deadlines",
    "guarantees": "Guarantees and their deadlines",
    "tariffs": "Every G",
    "commands": "Admission of every other command",
    "omissions": "No decision was passed over",
}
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
