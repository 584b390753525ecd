"""The auction's own sheets, with UPME's names for them. Start with `auction`."""
