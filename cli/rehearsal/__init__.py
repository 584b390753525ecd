"""Rehearsing a season: its files, what its participants do, and the run itself."""
