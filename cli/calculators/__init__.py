"""The calculators: the rules of a season, run on a file with no server."""
