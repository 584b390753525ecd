"""Tuning Python's garbage collector for a process of ours."""

import atexit
import gc


def tune_gc() -> None:
    """Modules, books and a log's state are many lasting objects. Walking them took half of a start-up."""
    gc.set_threshold(50_000, 20, 20)
    atexit.register(gc.freeze)
