"""Step 6: contracts. Start with `drafting`, then `commands` and `duties`."""
