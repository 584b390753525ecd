"""Reminders and alerts, carried from the log to people by webhook or mail."""
