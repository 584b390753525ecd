"""`subasta audit`: questions to a bundle, with no server. Start with `commands`."""
