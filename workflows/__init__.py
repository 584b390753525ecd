"""The regulatory timeline as durable Temporal workflows. Start with `season`."""
