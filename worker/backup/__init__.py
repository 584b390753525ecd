"""Backups of the database and the keys, as one zip file. Start with `contents`."""
