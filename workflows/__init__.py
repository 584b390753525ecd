"""The regulatory timeline as durable Temporal workflows."""
