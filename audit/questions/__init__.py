"""Questions to a verified log: events, past states and what-ifs. Start with `history`."""
