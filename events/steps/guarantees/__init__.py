"""Step 7: guarantees. Start with `duties`, then `commands`."""
