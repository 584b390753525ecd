"""The real PostgreSQL and Temporal, as child processes on loopback. Start with `server`."""
