"""Settings, wiring, logging, metrics and the embedded servers."""
