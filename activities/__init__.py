"""Temporal activities: load, decide, append."""
