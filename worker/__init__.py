"""Settings, wiring and the processes' background work. Start with `installation`, then `running`."""
