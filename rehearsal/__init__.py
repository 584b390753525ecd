"""Scripted participants who play a season, and the shipped examples. Start with `runner`."""
