"""The console's routes, by topic."""
