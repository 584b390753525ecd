"""The forms by which the console takes commands. Start with `actions`."""
