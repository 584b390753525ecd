"""A log as a signed zip file. Start with `format`; `export` writes one and `verify` checks it."""
