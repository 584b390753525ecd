"""The console's routes, by topic. Start with `public`."""
