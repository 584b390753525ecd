"""The commands that run and look after an installation. Start with `serving`."""
