"""The event log: what can be recorded, the state it folds into, and its store."""
