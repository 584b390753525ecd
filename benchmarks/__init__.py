"""Speed measurements, kept apart from the tests."""
