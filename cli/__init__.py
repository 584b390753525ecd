"""The `subasta` command and the shipped examples."""
