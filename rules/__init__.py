"""The regulation as pure functions: no I/O, no clock, no floats. Start with `rulebook`."""
