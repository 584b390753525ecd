"""Each step of the regulation: its commands, its decisions and its duties."""
