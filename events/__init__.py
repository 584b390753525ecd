"""The model: what the log records, and the state that it folds into. Only `store` does I/O.

Start with `payload` for what a command and a decision are, then `agenda` and `steps`.
"""
