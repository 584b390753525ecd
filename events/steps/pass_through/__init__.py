"""Step 8: the monthly G. Start with `inputs`, then `duties`."""
