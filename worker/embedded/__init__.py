"""The real PostgreSQL and Temporal servers, run as child processes on loopback."""
