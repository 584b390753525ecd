"""Temporal activities: load, decide, append. Start with `steps`, then `deciding`."""
