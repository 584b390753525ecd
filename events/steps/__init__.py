"""Each step of the regulation: its commands, decisions and duties. Start with `creation`."""
