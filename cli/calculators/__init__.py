"""The rules of a season, run on a file with no server. Start with `clear`."""
