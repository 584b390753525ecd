"""The HTTP API and the console. Start with `app`; every request first passes `gate`."""
