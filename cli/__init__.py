"""The `subasta` command: parsing and printing only. Start with `main`."""
