"""Speed measurements, kept out of the tests. Start with `season`; each runs with `python -m`."""
