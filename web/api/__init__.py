"""The routes under /v1. Start with `conventions`, which says how to write one."""
