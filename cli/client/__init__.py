"""The commands that are clients of the API. Start with `commands`, then `groups`."""
