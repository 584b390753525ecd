"""`season.toml` and the files beside it. Start with `file`."""
