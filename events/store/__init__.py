"""All that touches the log's tables. Start with `ledger`; `appending` is the one write path."""
