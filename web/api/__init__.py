"""The routes under /v1. `conventions` says how to write one."""
