"""The commands of operations staff."""
