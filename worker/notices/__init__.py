"""Reminders and alerts, carried from the log by webhook or mail. Start with `dispatcher`."""
